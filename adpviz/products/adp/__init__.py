"""The Aerosol Detection Product: smoke and dust."""
