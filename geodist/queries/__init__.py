"""Questions to a finished run about a place."""
