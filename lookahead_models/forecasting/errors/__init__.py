"""The errors of forecasts: their covariance between steps, and their recent size."""
