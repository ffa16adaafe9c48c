"""The uncertainty of a predictor that comes from the model's estimated coefficients.

`intervals` is the entry point. It offers three methods, each with a file:

- `standard_errors` is the delta method.
- `simulation` takes quantiles over draws from the model's own covariance.
- `robust` takes them over draws from the cautious covariance of `information`, and widens
  them to contain the delta interval.

All three solve the predictor again at other coefficients, which `batch` does. The variances
of forecast errors treat the coefficients as known, and are in `forecasting`.
"""
