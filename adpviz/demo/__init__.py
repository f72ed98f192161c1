"""A simulated day, written as files in NOAA's format."""
