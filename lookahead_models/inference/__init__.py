"""The uncertainty that comes from the model's estimated coefficients."""
