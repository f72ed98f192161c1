"""NOAA's Enterprise detection algorithm, run on imagery. docs/detection.md lists each departure from it."""
