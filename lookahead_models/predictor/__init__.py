"""The specification of a predictor, its solution, predictions, inference and storage."""
