"""Dates and calendars: reading labels as dates, and continuing them past the sample."""
