"""AERONET's sun photometers."""
