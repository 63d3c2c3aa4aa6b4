"""What a run says of one point or polygon, or of each in a list."""

import os
from collections.abc import Sequence
from typing import Any

from geodist.checks.errors import InputError
from geodist.data.inputs import Inputs
from geodist.engine.update import REPORT
from geodist.engine.views import html_table
from geodist.outputs.answer import Answer, not_assessed
from geodist.outputs.footprint import FOR_EACH, Footprint
from geodist.queries.place import where
from geodist.queries.ranking import rank_sites
from geodist.queries.verdict import Tier, columns_of, judge
from geodist.results.run import Run, open_run


class SiteAnswers(dict):
    """By stage, and under `place` for the place itself: `assessed`, a `summary` in words, and the figures."""

    shown: Sequence[tuple[str, str]] = ()

    def rows(self) -> list[tuple[str, str]]:
        """Each title with its sentences: the verdict, any exclusions, the place, and then what was assessed."""
        return list(self.shown)

    def __repr__(self) -> str:
        return "\n".join(f"{title}: {words}" for title, words in self.rows())

    def _repr_html_(self) -> str:
        return html_table(self.rows())


def site(
    run: Run | str | os.PathLike[str],
    at: Any = None,
    *,
    within: Any = None,
    each: Any = None,
    rank_by: str | Sequence[str] | None = None,
) -> Any:
    """Ask a finished run about a place, or rank many. Nothing is computed again.

    Parameters
    ----------
    run : Run, path or str
        A run, or its folder.
    at : tuple of float, optional
        A point, as (longitude, latitude) in degrees.
    within : optional
        In place of a point: a file of polygons, a GeoDataFrame, a geometry, or [west, south, east, north]. Pixels,
        cells and tracts count by their overlap with it. Several polygons are merged into one area.
    each : path, DataFrame or GeoDataFrame, optional
        In place of either: points or parcels, which each get a row.
    rank_by : str or sequence of str, optional
        With `each`, the columns to rank by, the lowest first, or the highest where a minus sign leads the name. By
        default the lowest LCOE comes first, and excluded and unassessed sites come last.

    Returns
    -------
    dict or DataFrame
        For one place, an answer for each stage, and under `place` for the place itself, with its `verdict`. Each has
        `assessed`, a `summary` in words, and its figures. With `each`, the list's own columns and then the run's, in
        the order of `rank`; a GeoDataFrame gives a GeoDataFrame. Its `attrs` hold the `rank_rule`, `units`,
        `meanings` and `notes`.

    Examples
    --------
    >>> import geodist
    >>> field = {"name": "Hot Creek", "longitude": -112.85, "latitude": 38.5, "volume_km3": 4, "temperature_c": 220}
    >>> run = geodist.run({"reserves": {"reservoirs": [field], "draws": 1000}}, "run", quiet=True, report=False)
    >>> answers = geodist.site(run, (-112.9, 38.5))
    >>> answers["place"]["county_name"], round(answers["reserves"]["nearest"]["distance_km"], 1)
    ('Beaver County', 4.4)
    >>> import pandas as pd
    >>> sites = pd.DataFrame({"name": ["Far", "Near"], "longitude": [-113.5, -112.9], "latitude": 38.5})
    >>> geodist.site(run, each=sites, rank_by="field_km")["name"].tolist()
    ['Near', 'Far']
    """
    if sum(given is not None for given in (at, within, each)) != 1:
        raise InputError("give a point as `at`, polygons as `within` or a list of sites as `each`, and only one")
    if each is not None:
        return rank_sites(single_run(run), each, rank_by).frame(each)
    if rank_by:
        raise InputError("`rank_by` is for a list of sites; give it as `each`")
    place, notes = (Footprint.at(at), []) if within is None else _merged(within)
    return _answers(single_run(run), place, notes)


def single_run(run: Run | str | os.PathLike[str]) -> Run:
    run = run if isinstance(run, Run) else open_run(run)
    if "sweep" in run.manifest["stages"]:
        raise InputError(f"{run.url} is a sweep; ask one of its cases, such as {run.url}/cases/0001")
    return run


def _merged(within: Any) -> tuple[Footprint, list[str]]:
    """The polygons as one area, and the notes on reading them."""
    inputs = Inputs()
    try:
        place = Footprint.within(within, inputs)
    except InputError as error:
        problems = [f"{each}; {FOR_EACH}" if "expected polygons" in each else each for each in error.problems]
        raise InputError(*problems) from None
    merging = [f"{place.features:,} features were merged into one area; {FOR_EACH}"] if place.features > 1 else []
    return place, [*inputs.notes, *merging]


def _answers(run: Run, place: Footprint, notes: list[str]) -> SiteAnswers:
    stages = [stage for stage in dict.fromkeys([*run.outputs, *run.stages]) if stage != REPORT]
    by_stage = {stage: _answer(run, stage, place) for stage in stages}
    verdict, located = judge(run, columns_of(run), place), where(place)
    cautions = [answer["caution"] for answer in by_stage.values() if answer.get("caution")]
    land = [answer["land"] for answer in by_stage.values() if answer.get("land")]
    if cautions and verdict.tier == Tier.EXCLUDED:  # they say all that matters of the land
        land = []
    merged = f" It is {place.features:,} features, merged." if place.features > 1 else ""
    shown = [
        ("Verdict", verdict.words),
        ("Exclusions", " ".join(land + cautions)),
        ("Place", located["summary"] + merged),
    ]
    for stage, answer in by_stage.items():
        if answer["assessed"]:
            outputs, words = run.outputs_of(stage), answer["summary"].replace(answer.get("land") or "", "", 1)
            shown.append((outputs.site_title or outputs.title or stage, " ".join(words.split())))
    located |= {"summary": " ".join([located["summary"], *cautions]), "verdict": verdict.words, "notes": notes}
    answers = SiteAnswers(place=located, **by_stage)
    answers.shown = [(title, words) for title, words in shown if words]
    return answers


def _answer(run: Run, stage: str, place: Footprint) -> Answer:
    if stage not in run.stages:
        return not_assessed(f"the stage {stage} {run.why_lacking(stage)}")
    if ask := run.outputs_of(stage).function("site"):
        answer = ask(run, place)
    elif stage in run.outputs:
        answer = not_assessed(f"the stage {stage} gives no answer for one place")
    else:
        answer = not_assessed(f"the stage {stage} is not installed; give it to `open_run` in `stages`")
    answer["synthetic"] = run.is_synthetic(stage)
    if answer["synthetic"] and answer["assessed"]:
        answer |= {key: f"[synthetic] {answer[key]}" for key in ("summary", "caution", "land") if answer.get(key)}
    return answer
