"""Tables, notes and plots, and the tools for drawing them.

What the user sees:

- `summary` is the summary of a fit, and `notes` holds its notes and warnings.
- `backtest` has the summary and plot of a backtest, and the summary of a measured lead.
- `comparison` is the table of several fits or backtests.
- `figures`, `predict_figure` and `frontier_figure` are the plots of a fit.

What these are built from:

- `statistics` computes the rows of numbers, and `descriptions` the rows of text.
- `arguments` puts the user's settings, options, targets and transforms into words.
- `formats` writes numbers, and `words` writes phrases about leads and costs.
- `tables` renders tables as text, HTML, LaTeX and CSV, with `layout` and `latex`.
- `canvas` and `shading` hold what the plots share.
"""
