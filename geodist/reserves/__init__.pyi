from .assessment import Assessment as Assessment
from .assessment import assess as assess
from .distributions import Distribution as Distribution
from .formats.gppeval import write_gppeval as write_gppeval
from .formats.reading import read_reservoirs as read_reservoirs
from .reservoir import Reservoir as Reservoir
