"""Input files of GEOPHIRES-X 3.15, read as EGS sites."""
