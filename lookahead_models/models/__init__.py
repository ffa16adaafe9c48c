"""The forecasters: arguments in, a design out."""
