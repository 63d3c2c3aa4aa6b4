name: Mesa
depth_m: 3500
temperature_c: 205
fractures: 400
price_usd_mwh: 104
financing: {tax_credit: 0.3, debt_share: 0.5, price_escalation_rate: 0}
# Few fractures that are never drilled anew, so that the cash is positive early and negative late.
flow_kg_s: 80
fracture_area_m2: 80000
fracture_spacing_m: 15
productivity_kg_s_bar: 2
injectivity_kg_s_bar: 2.5
injection_c: 55
injection_limits_power: false
water_loss_share: 0.02
water_usd_t: 0.925
redrill_drawdown_share: null
well_curve: deviated_large
drilling_cost_factor: 1
priced_lateral_m: null
stimulation_usd_well: 4000000
capacity_factor: 0.9
binary_om_usd_kw_yr: null
model_error_factor: 1
