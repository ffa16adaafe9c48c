"""Estimate a wrapped model again, from the start or from earlier estimates."""
