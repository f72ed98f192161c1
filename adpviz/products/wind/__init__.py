"""Winds on pressure levels."""
