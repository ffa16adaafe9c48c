"""Monitors of many series, with their diffusion index and briefing."""
