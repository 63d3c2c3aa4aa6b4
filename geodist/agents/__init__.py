"""dGeo's synthetic population of buildings.

Gleason, McCabe, Mooney, Sigrin and Liu, "The Distributed Geothermal Market Demand Model (dGeo): Documentation" (2017).
Equation and section numbers in this stage and the two that follow it are that report's.
"""
