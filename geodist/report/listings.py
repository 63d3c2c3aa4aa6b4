"""A table as the page's template takes it."""

from typing import Any

import pandas as pd

from geodist.outputs.blocks import as_cells


def listed(caption: str, table: pd.DataFrame) -> dict[str, Any]:
    is_number = [
        any(isinstance(value, int | float) and not isinstance(value, bool) and pd.notna(value) for value in cells)
        for _, cells in table.items()
    ]
    rows = [list(as_cells(row)) for row in table.itertuples(index=False)]
    return {"caption": caption, "header": list(map(str, table)), "is_number": is_number, "rows": rows}
