"""Agents' text columns are categories, and arrays want numbers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def codes_in(words: pd.Series, known: Sequence[str]) -> np.ndarray:
    """Each category's place in `known`, or -1."""
    return pd.Index(known).get_indexer(words.cat.categories)[words.cat.codes]
