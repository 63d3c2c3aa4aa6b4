"""Agents' text columns are categories, and arrays want numbers."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd


def codes_in(words: pd.Series, known: Sequence[str]) -> np.ndarray:
    """Each word's place in `known`, or -1."""
    values = words.array
    codes, distinct = (values.codes, values.categories) if isinstance(values, pd.Categorical) else pd.factorize(words)
    place = {word: number for number, word in enumerate(known)}
    return np.array([*(place.get(word, -1) for word in distinct.tolist()), -1])[codes]


def looked_up(words: pd.Series, numbers: Mapping[str, float]) -> np.ndarray:
    """Each word's number, or NaN. `Series.map` would hold the interpreter lock for every word."""
    return np.array([*numbers.values(), np.nan], float)[codes_in(words, list(numbers))]


def taken(words: pd.Series, rows: np.ndarray) -> pd.Categorical:
    """The words of some rows, as categories."""
    codes, distinct = pd.factorize(words)
    return pd.Categorical.from_codes(codes[rows], distinct, validate=False)
