"""The look of every figure."""

import contextlib
import io
import textwrap
import threading
import warnings
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter
from PIL import Image

from geodist.io.text import about

# Okabe and Ito's colours, which readers with any kind of colour blindness tell apart.
BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#666666",
)
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, GREY)
_INK = "#1d3d63"
_STYLE = {
    "figure.dpi": 180,
    "svg.fonttype": "none",
    "svg.hashsalt": "geodist",
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.prop_cycle": cycler(linestyle=["-", "--", ":"]) * cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": "#999999",
    "axes.labelcolor": "#555555",
    "axes.labelsize": 9,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#dddddd",
    "grid.linestyle": (0, (3, 2)),
    "grid.linewidth": 0.6,
    "xtick.color": "#999999",
    "xtick.labelcolor": "#555555",
    "ytick.labelcolor": "#555555",
    "ytick.left": False,
    "lines.linewidth": 1.8,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "text.parse_math": False,  # a dollar sign in a user's name is a dollar sign
}
_WIDTH_INCHES = 5.0
_LABEL_HEIGHT_SHARE = 0.065
_ONE_AT_A_TIME = threading.RLock()


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    """Figures are made and saved within this. matplotlib's settings are global, so threads take turns."""
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        yield


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """So that a notebook shows it, though pyplot does not know it."""
        with drawing():
            return as_png(self, dpi=120)


def new_axes(x_label: str = "", y_label: str = "", height_inches: float = 3.7) -> Axes:
    """The axes of a new figure, in the report's width and style.

    Parameters
    ----------
    x_label, y_label : str
        With their units. An axis that is labelled "Year" shows whole years.
    height_inches : float
        The figure's height.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from geodist.outputs import new_axes
    >>> new_axes("Year", "Capacity (MW)").get_ylabel()
    'Capacity (MW)'
    """
    axes = _Figure(figsize=(_WIDTH_INCHES, height_inches), layout="compressed").add_subplot(
        xlabel=x_label, ylabel=y_label
    )
    axes.locator_params("x", nbins=6)  # more, and long numbers run into each other
    for axis, label in ((axes.xaxis, x_label), (axes.yaxis, y_label)):
        axis.set_major_formatter(FuncFormatter((lambda year, _: f"{year:g}") if label == "Year" else short_number))
        if label == "Year":
            axis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    return axes


def new_panels(rows: int, columns: int, height_inches: float, **options: Any) -> np.ndarray:
    return (
        _Figure(figsize=(_WIDTH_INCHES, height_inches), layout="constrained")
        .subplots(rows, columns, squeeze=False, **options)
        .ravel()
    )


def short_number(value: float, _: Any = None) -> str:
    size, word = next((pair for pair in ((1e12, " tn"), (1e9, " bn"), (1e6, " M")) if abs(value) >= pair[0]), (1, ""))
    return f"{value / size:,.6g}{word}"


def logarithmic(axes: Axes, which: str = "y") -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    axis.set_major_formatter(FuncFormatter(short_number))
    axis.set_minor_formatter(NullFormatter())


def tornado(labels: list[str], at_p10: np.ndarray, at_p90: np.ndarray, base: float, x_label: str) -> Axes:
    order, axes = np.argsort(np.abs(at_p90 - at_p10)), new_axes(x_label)
    for values, label, colour, height in (
        (at_p10, "with the input low", BLUE, 0.7),
        (at_p90, "with it high", ORANGE, 0.5),
    ):
        axes.barh(range(len(order)), values[order] - base, height, base, color=colour, label=label)
    axes.set_yticks(range(len(order)), [labels[row] for row in order])
    axes.axvline(base, color="black", linewidth=0.8)
    axes.grid(False)
    legend(axes)
    return axes


def ranges(ends: Any, x_label: str, range_label: str, middle_label: str) -> Axes:
    """A bar for each row of a DataFrame of low, middle and high values. A missing high is off the chart."""
    ends = ends.sort_values(ends.columns[1])
    low, middle, high = ends.to_numpy(float).T
    axes, rows = new_axes(x_label, "", max(2.2, 1.5 + 0.24 * len(ends))), range(len(ends))
    axes.hlines(
        rows, low, np.nan_to_num(high, nan=1.2 * np.nanmax([middle, high])), color=SKY, linewidth=6, label=range_label
    )
    axes.plot(middle, rows, "o", color=BLUE, markersize=5, label=middle_label)
    for row, value in enumerate(middle):
        axes.annotate(about(value, 3), (value, row), (0, 5), textcoords="offset points", ha="center", size=7)
    axes.set_yticks(rows, [textwrap.shorten(str(name), 30, placeholder="...") for name in ends.index])
    axes.set_ylim(-0.6, len(ends) - 0.2)
    if middle.max() > 15 * middle.min() > 0:
        logarithmic(axes, "x")
    else:
        axes.set_xlim(0)
    legend(axes)
    return axes


def legend(axes: Axes, columns: int = 3, **options: Any) -> None:
    """Below the figure, where it covers nothing."""
    axes.figure.legend(loc="outside lower center", ncols=columns, **options)


def label_lines(axes: Axes, lines: Sequence[Line2D] = ()) -> None:
    """Each line's label in its colour, in the margin beside its end. Set the axes' limits first."""
    lines = lines or [line for line in axes.lines if not str(line.get_label()).startswith("_")]
    to_share = axes.transScale + axes.transLimits
    axes.autoscale_view()
    ends = np.clip([to_share.transform(np.asarray(line.get_xydata())[-1])[1] for line in lines], 0.02, 0.98)
    order = np.argsort(ends, kind="stable")
    # Labels that would touch are moved apart, and back down if that takes them over the top.
    gaps = _LABEL_HEIGHT_SHARE * np.arange(len(lines))
    heights = np.maximum.accumulate(ends[order] - gaps)
    heights = np.minimum(heights, 0.98 - gaps[-1]) + gaps
    for number, height in zip(order, heights, strict=True):
        label, colour = str(lines[number].get_label()), lines[number].get_color()
        axes.text(1.015, height, label, transform=axes.transAxes, color=colour, va="center", weight="bold", size=8.5)


def bars(values: Any, unit: str, colour: Any = BLUE, figures: int = 2) -> Axes:
    """A bar for each item of a Series, from the top down, with its value at its end and no axis of values."""
    axes, rows = new_axes(unit, "", max(1.9, 1.2 + 0.27 * len(values))), range(len(values))
    drawn = axes.barh(rows, values, 0.72, color=colour)
    axes.bar_label(drawn, [about(value, figures) for value in values], padding=3, size=8.5)
    axes.set_yticks(rows, [textwrap.shorten(str(name), 34, placeholder="...") for name in values.index])
    axes.set(xticks=[], ylim=(len(values) - 0.4, -0.6))
    axes.margins(x=0.14)
    axes.grid(False)
    axes.spines["bottom"].set_visible(False)
    axes.axvline(0, color=GREY, linewidth=0.8)
    return axes


def mark_percentiles(axes: Axes, values: Mapping[str, float]) -> None:
    """A line at each value along x, with its name and number above."""
    top = axes.secondary_xaxis("top")
    top.set_xticks(list(values.values()), [f"{name}\n{about(value, 3)}" for name, value in values.items()], size=8)
    top.spines["top"].set_visible(False)
    for value in values.values():
        axes.axvline(value, color=VERMILION, linewidth=0.9, linestyle=":")


def colour_bar(axes: Axes, drawn: Any, label: str, extend: str = "neither") -> None:
    placing: dict[str, Any] = {"location": "bottom", "shrink": 0.7, "aspect": 30}
    bar = axes.figure.colorbar(
        drawn, ax=axes, label=label, extend=extend, format=FuncFormatter(short_number), **placing
    )
    if bar.ax.get_xscale() == "linear":
        bar.ax.locator_params("x", nbins=5)
    bar.ax.xaxis.set_minor_formatter(NullFormatter())


def finished(axes: Axes, title: str, *, synthetic: bool = False) -> Figure:
    figure = axes.get_figure(root=True)
    assert figure is not None
    title += " (synthetic: an invented region)" if synthetic else ""
    figure.suptitle(
        textwrap.fill(title.replace(" $/", "\N{NO-BREAK SPACE}$/"), 54),
        x=0.01,
        ha="left",
        fontsize=10.5,
        fontweight="bold",
        color=VERMILION if synthetic else _INK,
    )
    return figure


def as_png(figure: Figure, **options: Any) -> bytes:
    """By runs of equal pixels and with no alpha, which takes half the time of matplotlib's own."""
    dpi = options.pop("dpi", figure.dpi)
    figure.savefig(pixels := io.BytesIO(), format="tiff", dpi=dpi, **options)
    plain = Image.open(pixels).convert("RGB")
    plain.save(content := io.BytesIO(), "png", dpi=(dpi, dpi), compress_type=zlib.Z_RLE)
    return content.getvalue()


def as_files(figure: Figure) -> dict[str, bytes]:
    """By ending. The layout is worked out once, since that is most of the work."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)  # "none" would leave a stand-in, for which each saving draws twice
    figure.savefig(content := io.BytesIO(), format="svg", metadata={"Creator": None, "Date": None})
    return {"png": as_png(figure), "svg": content.getvalue()}
