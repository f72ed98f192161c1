"""Detections in the formats that GIS programs read."""
