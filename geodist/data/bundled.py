"""The small tables that ship with geodist."""

from pathlib import Path

TABLES = Path(__file__).parent / "tables"
