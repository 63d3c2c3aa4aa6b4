"""Physical constants that several stages use. A published model's own value of one stays with that model."""

HOURS_PER_YEAR = 8760.0
SECONDS_PER_YEAR = 3600 * HOURS_PER_YEAR
"""Of a year of 365 days."""
KELVIN_AT_ZERO_C = 273.15
GRAVITY_M_S2 = 9.81
EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = 111.2
"""Of a great circle, on a sphere of the Earth's mean radius."""

# The round values of assessments of direct use, for water under 150 degC. `water` has the exact ones.
WATER_DENSITY_KG_M3 = 1000.0
WATER_SPECIFIC_HEAT_KJ_KGK = 4.19
ROCK_HEAT_CAPACITY_MWH_KM3K = 2.6e15 / 3.6e9
"""2.6 J/cm3-K."""
