"""Out-of-sample backtests, leads measured from data, and forecasts of many series."""
