"""What a table holds. One description serves to check inputs, label outputs and write the manual."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from geodist.checks.units import unit_of


@dataclass(frozen=True)
class Column:
    """One column of a table: its name, meaning and type, and the values that an input may have.

    Parameters
    ----------
    name : str
        It ends in its unit, as `depth_m` does.
    meaning : str
        For the file's metadata and the manual.
    kind : type
        `float`, `int`, `str` or `bool`.
    optional : bool
        The column may be absent and its cells blank.
    default : object
        What an absent or blank cell stands for. A column with a default is optional.
    minimum, maximum : float
        The range of its values, in its unit.
    positive : bool
        Its values lie above 0.
    choices : tuple of str
        The words that it may hold.
    digits : int
        It is an id of this many digits, whose leading zero a spreadsheet may have dropped.
    any_region : bool
        For a column of states: it may hold the regions of any other country too.
    range_ends : tuple of two str
        The columns that take the ends of a cell such as `30-50`. Without them, such a cell is an error.

    Examples
    --------
    >>> from geodist import Column
    >>> Column("depth_m", "Of the well", positive=True).unit
    'm'
    """

    name: str
    meaning: str
    kind: type = float
    _: KW_ONLY
    optional: bool = False
    default: Any = None
    minimum: float | None = None
    maximum: float | None = None
    positive: bool = False
    choices: tuple[str, ...] = ()
    digits: int | None = None
    any_region: bool = False
    range_ends: tuple[str, str] | None = None

    @property
    def unit(self) -> str:
        return unit_of(self.name) if self.kind in (int, float) else ""

    @property
    def required(self) -> bool:
        return not self.optional and self.default is None


@dataclass(frozen=True)
class Table:
    """What a table holds, by which an input is checked and an output is labelled.

    Parameters
    ----------
    meaning : str
        For the file's metadata and the manual.
    columns : tuple of Column
        In the order in which they are written.
    key : tuple of str
        Columns whose values together name one row.
    ascending : tuple of tuples of str
        Runs of columns, such as minimum, mode and maximum, whose values may not fall within a row.
    open_ended : bool
        Further columns are kept.
    sparse : bool
        Optional columns that a file lacks are left out, and not filled with blanks.
    one_of : tuple of str
        Optional columns, of which a file needs at least one.
    lists_plants : bool
        Its rows may come from a list of power plants, with other fuels and a row for each generator.
    lists_fields : bool
        With `lists_plants`: a row stands for a field, and so counts even if its plant does not operate.

    Examples
    --------
    >>> from geodist import Column, Table
    >>> Table("Wells", (Column("name", "The well", str), Column("depth_m", "Its depth")), key=("name",)).names
    ['name', 'depth_m']
    """

    meaning: str
    columns: tuple[Column, ...]
    _: KW_ONLY
    key: tuple[str, ...] = ()
    ascending: tuple[tuple[str, ...], ...] = ()
    open_ended: bool = False
    sparse: bool = False
    one_of: tuple[str, ...] = ()
    lists_plants: bool = False
    lists_fields: bool = False

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def empty(self) -> Any:
        """A DataFrame with these columns and no rows."""
        import pandas as pd

        return pd.DataFrame({column.name: pd.Series(dtype=column.kind) for column in self.columns})


LONGITUDE = Column("longitude", "WGS 84; west is negative", minimum=-180, maximum=180)
LATITUDE = Column("latitude", "WGS 84", minimum=-90, maximum=90)
STATE = Column("state", "Postal code", str)
REGION = Column("state", "A US state, or a region of any other country", str, optional=True, any_region=True)
YEAR = Column("year", "Calendar year", int, minimum=1900, maximum=2200)
TRACT = Column("tract", "Census tract id", str, digits=11)
COUNTY = Column("county", "County FIPS code", str, digits=5)
PLANTS = Table(
    "Geothermal power plants",
    (
        Column("name", "The plant", str, optional=True),
        LONGITUDE,
        LATITUDE,
        Column("capacity_mw", "Geothermal nameplate, without any solar on the site", positive=True),
    ),
    lists_plants=True,
)
