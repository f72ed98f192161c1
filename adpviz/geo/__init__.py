"""The fixed grid, angles, and what lies on the ground."""
