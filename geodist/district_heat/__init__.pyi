from .curves import tract_curves as tract_curves
