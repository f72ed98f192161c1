"""A view resolved to its frames, and the notices about them, for the page and exports alike."""
