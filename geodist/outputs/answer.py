"""What one stage says of a place."""

from typing import Any

import numpy as np
import pandas as pd

from geodist.io.text import about, paragraph

Answer = dict[str, Any]


def assessed(*sentences: str, **values: Any) -> Answer:
    """A stage's answer for a place, in words and figures.

    Parameters
    ----------
    *sentences : str
        They are joined as the summary. Empty ones are left out.
    **values
        The figures, with their units in their names. A DataFrame becomes a list of rows, and NaN becomes None. A
        `caution` is a sentence on what bars development there, and `land` one that starts the summary and says how
        much of the land is open. Both are said before all the stages' answers.

    Returns
    -------
    dict
        Plain JSON values.

    Examples
    --------
    >>> from geodist.outputs import assessed
    >>> assessed("The rock is hot.", temperature_c=210.0, flow_kg_s=float("nan"))
    {'assessed': True, 'summary': 'The rock is hot.', 'temperature_c': 210.0, 'flow_kg_s': None}
    """
    return {"assessed": True, "summary": paragraph(*sentences), **_as_json(values)}


def not_assessed(reason: str) -> Answer:
    """The answer of a stage that knows nothing of a place.

    Parameters
    ----------
    reason : str
        Why, in words that follow "since".

    Returns
    -------
    dict

    Examples
    --------
    >>> from geodist.outputs import not_assessed
    >>> not_assessed("the place lies offshore")["summary"]
    'Not assessed, since the place lies offshore.'
    """
    return {"assessed": False, "summary": f"Not assessed, since {reason}."}


def _as_json(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {key: _as_json(part) for key, part in value.items()}
    if isinstance(value, list):
        return list(map(_as_json, value))
    return None if pd.isna(value) else value.item() if isinstance(value, np.generic) else value


def percent(share: float) -> str:
    """Never a false 0% or 100%."""
    if 0 < share < 0.001 or 0.995 <= share < 1 - 1e-6:
        return "under 0.1%" if share < 0.5 else "over 99%"
    return f"{share:.1%}" if 0 < share < 0.095 else f"{share:.0%}"


def how_far(distance_km: float) -> str:
    return "on the site" if distance_km < 0.05 else f"{about(distance_km)} km away"
