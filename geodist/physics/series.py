"""Pair the rows of several Series by their labels, before NumPy pairs them by position."""

import sys
from collections.abc import Mapping
from typing import Any


def aligned(given: Mapping[str, Any]) -> dict[str, Any]:
    """With every Series and DataFrame in the order of the first. Raises ValueError unless their labels pair up."""
    pd = sys.modules.get("pandas")
    labelled = [name for name, each in given.items() if pd and isinstance(each, pd.Series | pd.DataFrame)]
    found = dict(given)
    for name in labelled[1:]:
        labels, own = given[labelled[0]].index, given[name].index
        if own.equals(labels):
            continue
        if len(unpaired := labels.symmetric_difference(own, sort=False)):
            fault = f"only one of them has the label {unpaired.tolist()[0]!r}"
        elif not (labels.is_unique and own.is_unique):
            fault = "a label is repeated"
        else:
            found[name] = given[name].reindex(labels)
            continue
        raise ValueError(
            f"{labelled[0]} and {name} are paired by their labels, but {fault}; "
            "give them the same labels, or use .to_numpy() to pair them by position"
        )
    return found
