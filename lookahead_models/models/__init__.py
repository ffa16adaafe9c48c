"""What users of the forecasters hold: a class for each forecaster, and their results."""
