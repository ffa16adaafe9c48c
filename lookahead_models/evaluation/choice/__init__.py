"""Try several leads on one model, measure them, and recommend one or none."""
