"""Backtests, measured leads and panels."""
