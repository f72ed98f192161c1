"""The smoke polygons of NOAA's Hazard Mapping System."""
