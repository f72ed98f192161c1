"""Reading and writing netCDF, and telling what a file holds."""
