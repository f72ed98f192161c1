"""The Python library: scans as xarray datasets, and their maps."""
