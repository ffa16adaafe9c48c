"""Samples, their calendars, and their form in saved files."""
