"""Multi-band imagery, and the pictures made from it."""
