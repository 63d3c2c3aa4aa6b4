"""Importers: each turns published files into one of the documented input schemas."""
