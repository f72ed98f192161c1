"""Which files exist, and bytes to arrays."""
