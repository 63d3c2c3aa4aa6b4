"""How many systems are assumed to be undiscovered, and the range of their capacity."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geodist.checks.errors import InputError
from geodist.hidden_systems.settings import HiddenSystemsSettings
from geodist.numerics import streams
from geodist.places.names import WHOLE_AREA

_DRAWS_AT_ONCE = 1000


def undiscovered_systems(known: int, with_springs: int, blind_share: float) -> float:
    """The number of systems that remain to be found, if all those with a hot spring are known.

    undiscovered = with_springs / (1 - blind_share) - known, and no less than 0

    Parameters
    ----------
    known : int
        The number of known systems, blind or not.
    with_springs : int
        The number of those that have a hot spring.
    blind_share : float
        The assumed share of all systems that have no spring, from 0 to under 1.

    Returns
    -------
    float
        The expected number of undiscovered systems.

    References
    ----------
    Coolbaugh, Raines and Zehner (2007), "Assessment of exploration bias in data-driven predictive models and the
    estimation of undiscovered resources", https://doi.org/10.1007/s11053-007-9037-6, on the systems that exploration
    misses. The equation is geodist's own, and far simpler than their method.

    Examples
    --------
    >>> from geodist.hidden_systems import undiscovered_systems
    >>> undiscovered_systems(known=40, with_springs=30, blind_share=0.75)
    80.0
    """
    if not 0 <= blind_share < 1:
        raise InputError(f"blind_share: found {blind_share:g}; expected a fraction from 0 to under 1")
    if not 0 <= with_springs <= known:
        raise InputError(f"with_springs: found {with_springs:g}; expected 0 to the {known:g} that are known")
    return max(with_springs / (1 - blind_share) - known, 0.0)


def assumed_systems(fields: pd.DataFrame, settings: HiddenSystemsSettings) -> dict[str, float]:
    """The undiscovered systems in each case: by the blind share, or as the stated MW over the mean size."""
    if settings.total_mw is not None:
        return {case: total_mw / sizes_mw(fields).mean() for case, total_mw in settings.total_mw}
    with_springs = (~fields["blind"]).sum()
    return {case: undiscovered_systems(len(fields), with_springs, share) for case, share in settings.blind_share}


def sizes_mw(fields: pd.DataFrame) -> np.ndarray:
    """The sizes of the known fields that are analogues of undiscovered systems."""
    return fields.loc[fields["lends_size"], "capacity_mw"].to_numpy()


def compound_poisson_mw(systems: float, known_mw: ArrayLike, draws: int, generator: np.random.Generator) -> np.ndarray:
    """Random totals of undiscovered capacity: a Poisson number of systems, each the size of a known field.

    mean = systems x mean(known_mw), and variance = systems x mean(known_mw^2)

    Parameters
    ----------
    systems : float
        The expected number of systems.
    known_mw : array_like
        The sizes of the known fields, in MW. Each is equally likely for every system.
    draws : int
        The number of totals to draw.
    generator : numpy.random.Generator
        The source of random numbers.

    Returns
    -------
    numpy.ndarray
        The total of each draw, in MW.

    References
    ----------
    Kingman (1993), "Poisson Processes".

    Examples
    --------
    >>> import numpy as np
    >>> from geodist.hidden_systems import compound_poisson_mw
    >>> total_mw = compound_poisson_mw(4, [25], 10_000, np.random.default_rng(0))
    >>> np.percentile(total_mw, [20, 50, 85]).tolist()
    [50.0, 100.0, 150.0]
    """
    known_mw = np.asarray(known_mw, float)
    if not (systems >= 0 and known_mw.size and draws >= 1):
        raise InputError("expected 0 or more `systems`, at least one size in `known_mw`, and at least one trial")
    counts = generator.poisson(systems, draws)
    batches = (
        generator.multinomial(counts[start:][:_DRAWS_AT_ONCE], np.full(known_mw.size, 1 / known_mw.size))
        for start in range(0, draws, _DRAWS_AT_ONCE)
    )
    return np.concatenate([(batch * known_mw).sum(axis=1) for batch in batches])


def totals(
    shares: pd.DataFrame, systems: dict[str, float], known_mw: np.ndarray, draws: int, seed: int
) -> pd.DataFrame:
    """The totals of each state and of the whole area, in each case. `shares` are those of `rates.state_shares`."""
    whole = shares.sum(numeric_only=True).to_frame().T.assign(state=WHOLE_AREA)
    shares = pd.concat([shares.dropna(subset="state"), whole])
    rows = []
    for case, count in systems.items():
        for state in shares.itertuples():
            generator = streams.generator(seed, "hidden_systems", state.state, case)
            p10, p50, p90 = np.percentile(
                compound_poisson_mw(count * state.available, known_mw, draws, generator), [10, 50, 90]
            )
            rows.append(
                {
                    "state": state.state,
                    "case": case,
                    "area_km2": state.area_km2,
                    "systems": count * state.available,
                    "expected_mw": count * state.available * known_mw.mean(),
                    "excluded_mw": count * state.excluded * known_mw.mean(),
                    "p10_mw": p10,
                    "p50_mw": p50,
                    "p90_mw": p90,
                }
            )
    return pd.DataFrame(rows)
