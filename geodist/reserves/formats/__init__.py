"""The files in which users already keep their reservoirs."""
