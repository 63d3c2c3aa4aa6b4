"""Commands on the data sets."""

from argparse import Namespace
from pathlib import Path

from geodist.checks.errors import InputError, redact, suggest
from geodist.cli.printing import print_table, size_in_words
from geodist.data.catalog import DATASETS
from geodist.data.downloads import download
from geodist.data.mirror import Mirror
from geodist.data.public_files import matching
from geodist.io import files


def list_datasets(options: Namespace) -> None:
    mirror, rows = Mirror(options.data), []
    for name, dataset in DATASETS.items():
        needed = set(matching(dataset.files))
        size = size_in_words(sum(file.bytes for file in needed)) if needed else ""
        rows.append(
            (name, dataset.standing, size, "yes" if all(map(mirror.has, needed)) else "no", dataset.description)
        )
    print_table(["name", "standing", "download", "here", "what"], rows)
    print(f"\nThe public files are kept in {redact(mirror.root)}")


def fetch(options: Namespace) -> None:
    every = list(dict.fromkeys(matching(pattern for dataset in DATASETS.values() for pattern in dataset.files)))
    mirror = Mirror(options.data, print, must_keep=True)
    if options.to:
        download(every, files.absolute(options.to), print)
    else:
        mirror.fetch(every)
    print(f"All {len(every)} files are in {redact(options.to or mirror.root)}, and match their checksums.")


def export(options: Namespace) -> None:
    import pandas as pd

    from geodist.data.inputs import Inputs
    from geodist.exporting.sheets import write_table
    from geodist.io.source import Source
    from geodist.io.vectors import to_geojson

    if options.name not in DATASETS:
        hint = suggest(options.name, DATASETS, rest="`geodist data list`")
        raise InputError(f"there is no data set {options.name}; {hint}")
    inputs, source, target = Inputs(options.data), Source(path=options.name), Path(options.file)
    found = inputs.imported(source)
    found = pd.read_csv(inputs.as_file(source).path, dtype={"region": "str"}) if found is None else found
    endings = (
        (".csv", ".xlsx", ".parquet")
        if isinstance(found, pd.DataFrame)
        else (".tif",)
        if isinstance(found, bytes)
        else (".geojson",)
    )
    if target.suffix not in endings or target.exists():
        raise InputError(f"{target}: expected the name of a new {' or '.join(endings)} file")
    try:
        if isinstance(found, pd.DataFrame):
            write_table(found, str(target))
        else:
            target.write_bytes(found if isinstance(found, bytes) else to_geojson(found))
    except OSError as error:
        raise InputError(f"{target} cannot be written ({error})") from None
    print(target)
