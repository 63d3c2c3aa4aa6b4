"""Parse the arguments, run the command, and turn its failure into one message and an exit status."""

import argparse
import atexit
import difflib
import gc
import io
import os
import pkgutil
import re
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from geodist.checks.errors import InputError, RunError, redact
from geodist.io.library_warnings import Warned

# Python's own 700 has it search the libraries' objects again and again while it imports them. docs/speed.md measures
# the gain.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000
STUDIES = ("example", "us", "us_2026", "world")
_EXPLAIN = "print each result in full, with its range, basis, method, outside figure and caveat"


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # this process is the command's own
        gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)  # a last collection would only delay the exit
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may lie outside the terminal's code page
    options = _parsed(sys.argv[1:] if arguments is None else arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _one_line_for_each_warning()
            pkgutil.resolve_name(f"geodist.cli.{options.command}")(options)
        sys.stdout.flush()
    except (InputError, RunError) as error:
        print(f"geodist: {'error' if isinstance(error, InputError) else 'the run failed'}: {error}", file=sys.stderr)
        if isinstance(error, RunError) and os.environ.get("GEODIST_TRACEBACK"):
            raise
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("geodist: stopped; the same command takes up where this left off", file=sys.stderr)
        if arguments is None and any(each.name.startswith("geodist") for each in threading.enumerate()):
            sys.stderr.flush()
            os._exit(130)  # after a second Ctrl-C; Python would wait for the tasks that are still on its threads
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # as in `geodist ... | head`
    return 0


def _parsed(arguments: Sequence[str]) -> argparse.Namespace:
    options, unknown = build_parser().parse_known_args(_with_point_joined(arguments))
    if unknown:
        options.parser.error(f"{redact(' '.join(unknown))} is not understood; {_instead_of(unknown[0], options)}")
    return options


def _instead_of(word: str, options: argparse.Namespace) -> str:
    flags = re.findall(r"--[\w-]+", options.parser.format_usage())
    if word.startswith("--") and (meant := difflib.get_close_matches(word.partition("=")[0], flags, 1, 0.75)):
        return f"did you mean {meant[0]}?"
    if "--set" in flags:
        return "a setting is given as --set KEY=VALUE, in quotes if it has a space"
    return f"see `{options.parser.prog} --help`"


def _bundled_study(name: str) -> str:
    if name not in STUDIES:
        raise argparse.ArgumentTypeError(
            f"'{name}' is none of {', '.join(STUDIES)}. For one country, use `geodist init world FOLDER --country "
            "NAME`, and for one US state `geodist init us_2026 FOLDER --state NAME`"
        )
    return name


def _number(written: str) -> float:
    try:
        return float(written)
    except ValueError:
        raise argparse.ArgumentTypeError(f"found '{written}'; expected a number, with no unit or separator") from None


def _one_line_for_each_warning() -> Callable[..., None]:
    """Shows those of the libraries' warnings that no stage records."""
    shown = set()

    def show(message: Any, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any) -> None:
        if (warned := Warned(category, str(message), filename, lineno)) not in shown:
            shown.add(warned)
            print(f"geodist: warning: {warned}", file=sys.stderr)

    return show


def _with_point_joined(arguments: Sequence[str]) -> list[str]:
    """argparse would take a western longitude for an option, and `-112.9, 38.5` is two words."""
    words = list(arguments)
    while "--rank-by" in words[:-1]:  # a column may have a minus sign too
        start = words.index("--rank-by")
        words[start : start + 2] = [f"--rank-by={words[start + 1]}"]
    if "--at" in words[:-1]:
        start = words.index("--at")
        end = start + 2 + words[start + 1].endswith(",")
        words[start:end] = ["--at=" + "".join(words[start + 1 : end])]
    return words


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from geodist.engine.version import __version__

        print(f"geodist {__version__}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="geodist",
        description="Geothermal assessment: how much energy there is, where, at what cost, and who would use it.",
        epilog="To start, try `geodist run example`, or `geodist reserves FILE --price 90` on a table of prospects. "
        "Every command has its own --help.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        name: str, function: str, purpose: str, within: argparse._SubParsersAction = commands
    ) -> argparse.ArgumentParser:
        added = within.add_parser(name, help=purpose, description=purpose)
        added.set_defaults(command=function, parser=added)
        return added

    run = _add_running(
        _add_study(command("run", "studies:run", "run a study and write its report; finished work is kept"))
    )
    run.add_argument("--no-report", action="store_true", help="leave the report to a later `geodist report`")
    check = _add_study(command("check", "studies:check", "check a study's settings and inputs, and compute nothing"))
    check.add_argument("--out", metavar="URL", help="the run folder to compare with; by default under runs/")
    sweep = _add_running(_add_study(command("sweep", "studies:sweep", "run many cases of a study and compare them")))
    sweep.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=[A,B]",
        help="a setting's values, such as 'finance.tax_credit=[0, 0.3]'; with several, every combination is run",
    )
    sweep.add_argument(
        "--case",
        action="extend",
        nargs="+",
        default=[],
        metavar="OVERLAY",
        help="for each case, a YAML file of the settings that it changes, or credit, fast or improved",
    )
    sweep.add_argument("--seeds", type=int, default=0, metavar="N", help="repeat every case with the seeds 1 to N")
    sweep.add_argument(
        "--baseline", type=int, default=1, metavar="N", help="the case to give differences from; by default the first"
    )
    init = command("init", "studies:init", "copy a bundled study to a folder, to edit")
    init.add_argument(
        "study",
        nargs="?",
        type=_bundled_study,
        choices=STUDIES,
        help="example (the default) is a small study on invented data; us_2026 is the US today; us is the five papers' "
        "methods as published; world is rock temperature and EGS in any country",
    )
    init.add_argument("folder", metavar="FOLDER", help="where to write study.yaml")
    init.add_argument(
        "--state",
        "--states",
        action="append",
        dest="states",
        metavar="CO",
        help="only this state's buildings; several may be given",
    )
    init.add_argument(
        "--country",
        "--countries",
        action="append",
        dest="countries",
        metavar="NAME",
        help="for the study world: only this country, at a finer pixel; several may be given",
    )

    status = _add_run(command("status", "runs:status", "show how far a run has come, or explain its results"))
    shown = status.add_mutually_exclusive_group()
    shown.add_argument("--explain", action="store_true", help=_EXPLAIN)
    shown.add_argument(
        "--tables", action="store_true", help="list its tables and grids, by the names that export takes"
    )
    aside = _add_run(command("aside", "runs:aside", "list, restore or delete results that a later run displaced"))
    action = aside.add_mutually_exclusive_group()
    action.add_argument("--clear", action="store_true", help="delete them")
    action.add_argument(
        "--restore", nargs="*", metavar="STAGE", help="put back these stages or listed folders; by default all"
    )
    aside.add_argument("--to", metavar="FOLDER", help="with --restore: make a new run folder of them instead")
    _add_run(command("report", "runs:report", "write a run's report.html again"))
    export = _add_run(
        command(
            "export", "runs:export", "write tables or maps for Excel or a GIS, or a supply curve for PyPSA or ReEDS"
        )
    )
    export.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="a table or grid, such as reserves/summary, of those that `geodist status RUN --tables` lists; by default "
        "the main results",
    )
    export.add_argument("--to", required=True, metavar="FOLDER", help="where to write the files")
    export.add_argument(
        "--format",
        default="csv",
        choices=["csv", "xlsx", "tif", "gpkg", "pypsa", "reeds"],
        help="csv by default; tif is for grids, gpkg for tables with places, and pypsa or reeds for a supply curve",
    )
    export.add_argument("--regions", metavar="states|zones|FILE", help="the regions of a curve for pypsa or reeds")
    export.add_argument(
        "--state", action="append", default=[], metavar="CO", help="only this state; several may be given"
    )
    export.add_argument("--year", action="append", default=[], help="only this year; several may be given")
    site = _add_run(command("site", "sites:site", "say what a run holds for a point or a lease, or rank many sites"))
    place = site.add_mutually_exclusive_group(required=True)
    place.add_argument("--at", metavar="LON,LAT", help="a point, such as -112.9,38.5")
    place.add_argument("--within", metavar="FILE", help="polygons in any GIS file, merged into one area")
    place.add_argument(
        "--each", metavar="FILE", help="rank the points or parcels of a table or GIS file, a row for each"
    )
    site.add_argument("--to", metavar="TABLE", help="with --each, write every row and column to a .csv, .xlsx or .gpkg")
    site.add_argument(
        "--rank-by",
        action="append",
        default=[],
        metavar="COLUMN",
        help="with --each, rank by this column, the lowest first, or the highest with -COLUMN; several may be given",
    )
    site.add_argument(
        "--json", action="store_true", help="print one object, with a key for each stage; with --each, a list of rows"
    )
    audit = _add_run(command("audit", "runs:audit", "print the heat-pump cash flow of one sampled building (agent)"))
    audit.add_argument("agent_id", type=int, metavar="AGENT_ID", help="from the table agents/agents")
    audit.add_argument(
        "--year", type=int, required=True, help="the year in which it would buy, of those that the run has"
    )
    curves = _add_run(command("curves", "runs:curves", "draw one census tract's supply and demand for district heat"))
    curves.add_argument("tract", metavar="TRACT", help="its code of 11 digits")
    curves.add_argument("--year", type=int, required=True, help="one of the years that the run has")
    curves.add_argument("--to", required=True, metavar="FILE", help="a .png, .svg or .pdf")

    data = commands.add_parser("data", help="list, download or copy the data sets").add_subparsers(
        required=True, metavar="ACTION"
    )
    _add_data(
        command("list", "data:list_datasets", "list the data sets, with their kind of source and download size", data)
    )
    fetch = _add_data(command("fetch", "data:fetch", "download the public files, or check a folder of them", data))
    fetch.add_argument("--to", metavar="FOLDER", help="a folder to use later as --data; by default, the cache")
    copy = _add_data(
        command("export", "data:export", "write a data set as a file, to use as a template for your own", data)
    )
    copy.add_argument("name", metavar="NAME", help="such as synthetic:tracts")
    copy.add_argument(
        "file", metavar="FILE", help="a table as .csv, .xlsx or .parquet; a raster as .tif; features as .geojson"
    )

    _add_reserves(
        command(
            "reserves", "reserves:assess_files", "estimate the MW of the reservoirs in a file; with --price, rank them"
        )
    )
    _add_quick(
        command("egs", "egs:appraise_files", "estimate the MW, LCOE and NPV of the EGS sites in a file"),
        "a table (CSV or Excel) with a row for each site, a YAML file, or a GEOPHIRES input file",
        "10,000",
        "the tariff in $/MWh, in place of the file's",
        "flow_kg_s=60, financing.tax_credit=0.3 or dollar_year=2024",
    )
    return parser


def _add_data(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument(
        "--data", metavar="URL", help="a folder of the public files (or GEODIST_DATA); by default they are downloaded"
    )
    return parser


def _add_run(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("run", metavar="RUN", help="a run folder or its URL")
    return parser


def _add_study(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("study", metavar="STUDY", help="a YAML file, or example, us, us_2026 or world")
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="STAGE",
        help="only this stage, such as heat_pumps, and those that it needs",
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting, as in reserves.draws=100000"
    )
    parser.add_argument(
        "--with",
        action="append",
        default=[],
        dest="overlays",
        metavar="OVERLAY",
        help="a YAML file of settings to change, or credit, fast or improved; several may be given",
    )
    return _add_data(parser)


def _add_running(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("--out", metavar="URL", help="the run folder; by default under runs/")
    parser.add_argument(
        "--scheduler",
        default="auto",
        metavar="KIND",
        help="threads, processes, sync, local, or a Dask scheduler's address or file; by default processes for a large "
        "study, and otherwise threads",
    )
    parser.add_argument(
        "--workers", type=int, metavar="N", help="threads or local processes; by default one for each core"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    parser.add_argument("--explain", action="store_true", help=_EXPLAIN)
    return parser


def _add_quick(parser: argparse.ArgumentParser, files: str, draws: str, price: str, keys: str) -> None:
    """What the commands share that answer from one file."""
    parser.add_argument("files", nargs="+", metavar="FILE", help=files)
    parser.add_argument(
        "--draws", type=_number, metavar="N", help=f"the number of Monte Carlo trials; {draws} by default"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the same seed gives the same numbers")
    parser.add_argument("--price", type=_number, metavar="USD_MWH", help=price)
    parser.add_argument("--terms", metavar="FILE", help="YAML with the terms of `finance`, such as tax_rate: 0.22")
    parser.add_argument(
        "--explain",
        "--details",
        dest="details",
        action="store_true",
        help="also print every range, base case and tornado",
    )
    parser.add_argument("--years", action="store_true", help="print each base case's cash flow by year")
    parser.add_argument("--json", action="store_true", help="print the results as JSON, with an object for each row")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help=f"change a setting, as in {keys}"
    )
    parser.add_argument("--out", metavar="URL", help="also keep a run folder, with every table and figure")


def _add_reserves(parser: argparse.ArgumentParser) -> None:
    _add_quick(
        parser,
        "a table (CSV or Excel) with a row for each reservoir, a YAML file, or an input file of GPPeval, HIP-RA-X or "
        "GEOPHIRES's Monte Carlo",
        "100,000",
        "rank the prospects by their returns, at this tariff in $/MWh where FILE has none",
        "sampling=sobol or changes.life_years=25; with --price, also finance.tax_credit=0.3",
    )
    parser.add_argument(
        "--preset",
        help="the reference temperature and recovery factor of reservoirs that name none: ambient, binary, flash or "
        "usgs_2008",
    )
    parser.add_argument(
        "--low-case", choices=["P10", "P90"], type=str.upper, help="what to call the low case; P10 by default"
    )
    parser.add_argument(
        "--well",
        action="append",
        default=[],
        metavar="READINGS",
        help="with --price, update a prospect with a well, as in 'NAME: temperature_c=215+-10, flow_kg_s=60+-15'",
    )
    parser.add_argument("--stages", action="store_true", help="with --price, also print each stage of exploration")
    parser.add_argument("--memo", metavar="FILE.html", help="with --price, write a memo that prints on two sheets")
    parser.add_argument("--base", metavar="FILE", help="the HIP-RA-X input that Monte Carlo settings vary")
