"""Measure by how many periods one observed series leads another."""
