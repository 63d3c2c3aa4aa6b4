"""Three-segment supply curves, after US EIA, "Geothermal Module in the NEMS Renewable Model - AEO 2002"."""
