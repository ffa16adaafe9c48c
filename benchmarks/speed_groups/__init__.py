"""The measurements of speed.py. Each module lists its own in `GROUPS`."""
