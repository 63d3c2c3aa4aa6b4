"""Commands on a run folder."""

from argparse import Namespace

import geodist
from geodist.cli.printing import in_words, print_table
from geodist.errors import InputError, redact


def status(options: Namespace) -> None:
    run = geodist.open_run(options.run)
    table = run.status()
    print(f"{run.manifest['study']} in {redact(run.url)}")
    print_table(list(table), table.itertuples(index=False))
    if not table["state"].isin(["complete", "running"]).all():
        print("Run the study again to finish it; what is done is kept.")


def report(options: Namespace) -> None:
    print(redact(geodist.write_report(options.run)))


def export(options: Namespace) -> None:
    print(*geodist.export(options.run, options.to, options.names, kind=options.format), sep="\n")


def audit(options: Namespace) -> None:
    from geodist.agents.settings import DOLLAR_YEAR
    from geodist.heat_pumps import audit_agent

    table = audit_agent(geodist.open_run(options.run), options.agent_id, options.year)
    print(*(f"{name}: {in_words(value) or 'never'}" for name, value in table.attrs.items()), sep="\n")
    print(f"\nFor one building, in {DOLLAR_YEAR} dollars. Income is positive; `old` is the conventional system.")
    header = [name.removesuffix("_usd").replace("baseline_", "old ") for name in table]
    print_table(["year", *header], ((year, *map(round, row)) for year, *row in table.itertuples()))


def curves(options: Namespace) -> None:
    from geodist.district_heat import tract_curves
    from geodist.report.district_heat import curves_figure
    from geodist.report.drawing import drawing

    run = geodist.open_run(options.run)
    with drawing():
        figure = curves_figure(tract_curves(run, options.tract, options.year), run.is_synthetic("district_heat"))
        try:
            figure.savefig(options.to)
        except (OSError, ValueError) as error:
            raise InputError(f"{options.to} cannot be written ({error})") from None
    print(options.to)
