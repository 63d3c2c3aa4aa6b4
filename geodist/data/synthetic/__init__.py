"""An invented region of two states, XA and XB, in the open Pacific so that nobody takes it for a place.

It has its own fixed seed: a study's seed changes the model's draws, and not the region.
"""

WEST, SOUTH, EAST, NORTH = -152.0, 38.0, -147.0, 42.0
BORDER = (WEST + EAST) / 2
SEED = 2012
