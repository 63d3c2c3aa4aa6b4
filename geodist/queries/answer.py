"""What one stage says of a place."""

from typing import Any

import numpy as np
import pandas as pd

Answer = dict[str, Any]


def assessed(*sentences: str, **values: Any) -> Answer:
    return {"assessed": True, "summary": " ".join(filter(None, sentences)), **_as_json(values)}


def not_assessed(reason: str) -> Answer:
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
