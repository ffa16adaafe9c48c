"""From weights and data to numbers: predictions, forecast paths and their errors."""
