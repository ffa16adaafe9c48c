"""The specification of a predictor, its solution, predictions, inference and storage.

From a call of ``fit`` to the weights:

- `arguments` checks the keywords and returns a `Specification`, which holds one of the
  criteria in `constraints`.
- `build_problem` takes the target and the constraint vectors from the model's Wold
  weights, and `predictor` solves for the weights. A `Predictor` involves no data.
- `choice` picks a setting if the user gave none or only a loss budget. `advice` suggests
  another call if the setting is infeasible.
- A `Fit` joins the predictor to the wrapped model and its data.

From a fit to its output:

- A `Readout` restates the weights so that they apply to the Kalman filter's output.
- A `History` runs the filter over one sample and applies a readout. It works on arrays,
  on the model's scale.
- `Predictions` is the entry point. It turns the user's dates and regressors into a
  history (see `rows`), and the predictor (for a forecast, one per step: see `path`) into
  readouts.
- `Values` is what it returns: means and variances with their dates, which it can convert
  to the data's original units and to pandas objects.
- `changes` turns a path of levels into changes or growth rates. Their intervals need the
  correlation of the errors at two steps, which `path_errors` gives.
- `Inference` stands apart from all these. It needs no data, and gives standard errors of
  the weights and of other statistics of the predictor.

`documents` converts a fit to and from JSON types, and `storage` writes and reads the file.
"""
