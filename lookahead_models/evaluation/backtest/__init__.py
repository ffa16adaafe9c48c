"""Forecast from past origins, on revised data or on vintages, and score the errors."""
