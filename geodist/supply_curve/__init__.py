"""From megawatts on a map to cost curves, as NREL's reV makes them."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
