"""Regressors that a patsy formula describes."""
