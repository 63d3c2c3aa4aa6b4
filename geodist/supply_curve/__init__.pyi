from .getem import plant_performance as plant_performance
from .sites import evaluate_sites as evaluate_sites
