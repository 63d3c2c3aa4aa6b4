"""A map of hydrothermal capacity from geoscience layers, by XGBoost.

After Trainor-Guitton and others, "Quantile Model Regression of Nameplate Capacities: P50 and P90 Megawatt Hydrothermal
Projection".
"""
