"""What users read and look at: summaries, notes, tables and charts.

- `text` decides what is said: the rows of a summary or a comparison, and its notes and
  warnings.
- `render` writes numbers and tables as text, HTML, LaTeX and CSV. It knows nothing of fits.
- `figures` draws the charts.

The reports on turning points are in `turns`, and are built from the same parts.
"""
