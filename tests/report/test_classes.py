import numpy as np
import pytest

from geodist.report.classes import breaks_of


def test_costs_temperatures_and_differences_get_the_breaks_that_a_person_would_choose():
    costs = np.geomspace(105, 520, 500)
    assert breaks_of(costs, lower_is_better=True) == [120, 150, 200, 250, 300, 400]
    assert breaks_of(np.linspace(45, 175, 500)) == [60, 80, 100, 120, 140, 160]
    assert breaks_of(np.r_[np.geomspace(1, 2000, 500), -50]) == [-10, 0, 10, 100, 1000]
    assert breaks_of(np.array([0, np.nan])) == breaks_of(np.full(9, 104.4)) == []


@pytest.mark.parametrize("seed", range(40))
def test_breaks_are_few_round_rising_and_within_the_values(seed):
    random = np.random.default_rng(seed)
    values = 10 ** random.uniform(-3, 7) * random.lognormal(0, random.uniform(0.3, 3), 300)
    values = [values, -values, values - np.median(values)][seed % 3]
    breaks = breaks_of(values, lower_is_better=seed % 2 == 0)
    assert 1 <= len(breaks) <= 7
    assert breaks == sorted(set(breaks)) == [float(f"{each:.3g}") for each in breaks]
    assert values.min() < breaks[0] and breaks[-1] <= values.max()
