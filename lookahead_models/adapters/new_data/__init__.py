"""Read new data for a wrapped model, and build the regressors that it makes itself."""
