"""Inference, prediction, reports and storage for a fitted predictor."""
