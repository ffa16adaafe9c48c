"""A series as it was published on many dates, and the files that hold it."""
