"""Immutable descriptions of fitted processes, their Kalman filter, and target signals."""
