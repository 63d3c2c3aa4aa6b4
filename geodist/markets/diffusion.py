"""Bass diffusion under a ceiling that moves from step to step."""

import numpy as np
from numpy.typing import ArrayLike

from geodist.checks.series import by_label


@by_label
def bass_step(
    share: ArrayLike, maximum_share: ArrayLike, innovation: ArrayLike, imitation: ArrayLike, years: ArrayLike
) -> np.ndarray:
    """A technology's market share some years later, by Bass diffusion. It never falls.

    The curve is F(t) = (1 - E) / (1 + E q / p) with E = exp(-(p + q) t). The step starts at the time at which
    F = share / maximum share, where E = (1 - F) / (1 + F q / p).

    Parameters
    ----------
    share : float or array
        The present share of the market, or an amount in any unit.
    maximum_share : float or array
        What would be adopted in the end, in the same unit.
    innovation : float or array
        The yearly rate of innovation, p. It must be above 0.
    imitation : float or array
        The yearly rate of imitation, q.
    years : float or array
        The length of the step, in years.

    Returns
    -------
    float or array
        The share at the end of the step, in the unit of `share`.

    References
    ----------
    Bass (1969), "A New Product Growth for Model Consumer Durables", doi:10.1287/mnsc.15.5.215.

    Gleason and others (2017), "The Distributed Geothermal Market Demand Model (dGeo): Documentation",
    NREL/TP-6A20-67388.

    Examples
    --------
    >>> from geodist.markets import bass_step
    >>> print(bass_step(share=0, maximum_share=0.5, innovation=0.03, imitation=0.38, years=10).round(3))
    0.406
    """
    share, maximum_share = np.asarray(share, float), np.asarray(maximum_share, float)
    reached = np.divide(
        share, maximum_share, out=np.ones(np.broadcast(share, maximum_share).shape), where=share < maximum_share
    )
    ratio = np.divide(imitation, innovation)
    decay = (1 - reached) / (1 + ratio * reached) * np.exp(-np.add(innovation, imitation) * years)
    return np.maximum(share, maximum_share * (1 - decay) / (1 + ratio * decay))
