"""The page and its HTTP routes."""
