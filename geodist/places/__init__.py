"""The names and borders of places."""
