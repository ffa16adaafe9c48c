"""One adapter for each kind of model from another library, and what they share."""
