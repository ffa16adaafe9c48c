"""From a specification to weights. Nothing here sees any data.

- `arguments` checks the keywords of ``fit`` and returns a `Specification`, which holds one
  of the criteria in `constraints`.
- `build_problem` takes the target and the constraint vectors from the model's Wold
  weights, and `predictor` solves for the weights.
- `choice` picks a setting if the user gave none, or only a loss budget.
- `path` chooses a predictor for each step of a forecast.
- `soundness` judges whether a predictor's lead would show in data, and `published_lead`
  gives the lead of the number that users get.
- `advice` adds to a refusal the attainable range, and a call that works.

The package `forecasting` applies a predictor to data, and `inference` measures the
uncertainty of its weights.
"""
