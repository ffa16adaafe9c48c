"""A monitor, which calls one series' turning points in real time."""
