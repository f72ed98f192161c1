"""What the arrays mean."""
