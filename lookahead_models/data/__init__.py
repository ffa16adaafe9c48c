"""The user's data: reading and checking it, and converting it for the model.

- `sample` reads observations and regressors into arrays, and `dates` reads their index.
- `formula` builds both from a patsy formula.
- `transform` converts between original units and the model's scale, and `unit_check`
  notices new data that are on the wrong one.
- `outliers` reads the dates that the user marks as outliers.
- `chronology` holds the NBER's turning points and reads those that users give.
- `serialization` writes indexes, arrays and options as JSON, and reads them back.
"""
