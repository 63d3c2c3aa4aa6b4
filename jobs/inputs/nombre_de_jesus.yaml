# Pocasangre, Fujimitsu, Cortez and Henriquez, Table 4. Its "log-normal" porosity is drawn as a normal.
name: Nombre de Jesús
area_km2: {min: 5, mode: 6, max: 7}
thickness_m: {min: 450, mode: 500, max: 600}
temperature_c: {min: 130, mode: 160, max: 163}
reference_temperature_c: 105.36
porosity: {mean: 0.06, sd: 0.02}
rock_density_kg_m3: 2500
rock_specific_heat_kj_kgk: {min: 0.85, mode: 0.85, max: 0.9}
water_density_kg_m3: 764.45
water_specific_heat_kj_kgk: 5.18
recovery_factor: {min: 0.08, max: 0.20}
conversion_efficiency: 0.25
capacity_factor: {min: 0.9, mode: 0.95, max: 1}
life_years: 25
