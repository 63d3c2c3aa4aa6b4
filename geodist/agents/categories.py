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


def kinds_of(agents: pd.DataFrame, names: Sequence[str]) -> tuple[np.ndarray, list[tuple]]:
    """Each agent's place among the distinct combinations of these columns' words, and those. A blank is NaN."""
    columns = [pd.Categorical(agents[name]) for name in names]
    key = np.zeros(len(agents), np.int64)
    for column in columns:
        key = key * (len(column.categories) + 1) + column.codes
    kind, distinct = pd.factorize(key)
    example = np.empty(len(distinct), np.int64)
    example[kind] = np.arange(len(kind))
    words = (np.array([*each.categories.tolist(), np.nan], object)[each.codes[example]] for each in columns)
    return kind, list(zip(*words, strict=True))


def looked_up(words: pd.Series, numbers: Mapping[str, float]) -> np.ndarray:
    """Each word's number, or NaN. `Series.map` would hold the interpreter lock for every word."""
    return np.array([*numbers.values(), np.nan], float)[codes_in(words, list(numbers))]


def taken(words: pd.Series, rows: np.ndarray) -> pd.Categorical:
    """The words of some rows, as categories."""
    codes, distinct = pd.factorize(words)
    narrow = codes.astype(np.min_scalar_type(-len(distinct) - 1))
    return pd.Categorical.from_codes(narrow[rows], distinct, validate=False)
