"""The frozen description of a fitted process, its filter and its target signals."""
