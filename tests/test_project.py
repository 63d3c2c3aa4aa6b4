"""The scripts, the manual and the packages."""

import ast
import os
import pkgutil
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from scripts import write_reference
from tests.helpers import GEODIST, ROOT, follow, shell
from tests.test_api import DECLARED

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
NOT_SOURCE = shutil.ignore_patterns(".*_cache", ".venv", ".git", "runs", "site", "__pycache__")
NEEDED_BUT_NOT_IMPORTED = {
    "bokeh": "it draws the dashboard of a Dask cluster",
    "mpld3": "the report embeds its copy of D3",
    "h5netcdf": "xarray reads and writes NetCDF with it",
    "h5py": "h5netcdf needs it, and leaves it optional",
    "xlsxwriter": "pandas writes workbooks with it",
}
PRINTED_BY_JOB = {
    "reproduce_reserves": r"HIP-RA-X example 1, MWe +585\.09 +585\.09",
    "reproduce_supply_curves": r"Largest difference in price: 0\.[0-3]",
    "compare_with_dgeo": r"synthetic(?s:.*)23 systems",
    "compare_heat_pumps": r"synthetic(?s:.*)Million homes in 2050",
    "compare_with_peers": r"case,gross_mw.*\nmine,33\.5",
    "compare_with_record": r"name,capital_p10_usd_kw(?s:.*)Neal Hot Springs,\d",
    "compare_district_heat": "no projects to rank",
    "downstream_analysis": r"natural_gas +\d(?s:.*)\d km2",
    "scenario_study": r"base +MWt(?s:.*)improved +cooling tons",
}


@pytest.mark.parametrize("job", sorted(path.stem for path in ROOT.glob("jobs/*.py")))
@pytest.mark.slow
def test_every_job_runs(job, small_run, tmp_path, monkeypatch, capsys):
    study = (
        (ROOT / "configs/example.yaml").read_text().replace("agents:\n", "agents:\n  states: XA\n  sample_share: 0\n")
    )
    (tmp_path / "small.yaml").write_text(study)
    (tmp_path / "cases.csv").write_text(
        "case,plant,temperature_c,depth_m,net_mw,flow_kg_s\nmine,binary,175,2000,30,110"
    )
    monkeypatch.chdir(tmp_path)
    arguments = {
        "scenario_study": "small.yaml",
        "compare_with_peers": "cases.csv",
        "compare_with_record": str(ROOT / "jobs/inputs/built_plants.csv"),
    }
    monkeypatch.setattr(sys, "argv", [job, arguments.get(job, small_run.url)])
    runpy.run_path(str(ROOT / "jobs" / f"{job}.py"), run_name="__main__")
    assert re.search(PRINTED_BY_JOB[job], capsys.readouterr().out)


def test_the_reference_pages_are_current():
    assert [
        path.name for path, text in write_reference.pages().items() if path.read_text(encoding="utf-8") != text
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8"))
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor


@pytest.mark.parametrize("name", ["studies", "reserves", "projects", "decision", "egs", "supply_curve", "results"])
@pytest.mark.slow
def test_the_manuals_examples_run(name, small_run, tmp_path, monkeypatch, cli, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(small_run.url, "runs/example")
    follow(ROOT / f"docs/{name}.md", cli, capsys)


def test_every_setting_has_a_sentence_that_stands_alone():
    rows = [line.strip("| ").split(" | ") for line in write_reference.settings_page() if line.startswith("| `")]
    fragment = r"(Of|For each|From|By default|Nor|It|That|Between|Yearly)\b|.*(the paper|Equation|The report)"
    assert len(rows) > 450
    assert [
        key for key, *_, words in rows if len(words.split()) < 5 or words[-1] != "." or re.match(fragment, words)
    ] == []


@pytest.mark.slow
def test_the_site_has_the_whole_api_and_refuses_a_broken_link(tmp_path):
    pytest.importorskip("mkdocstrings", reason="needs the extra `docs`")
    shutil.copytree(ROOT, source := tmp_path / "source", ignore=NOT_SOURCE)
    with (source / "README.md").open("a") as readme:
        readme.write("\n[A file](jobs/gone.py) and [a heading](docs/studies.md#gone)\n")
    built = subprocess.run([sys.executable, "-m", "mkdocs", "build"], cwd=source, capture_output=True, text=True)
    assert built.returncode == 1
    assert "strict mode" in built.stdout, built.stderr
    warned = re.findall("^WARNING.*", built.stderr, re.MULTILINE)
    assert [re.search(r"contains a link '(.*?)'|$", each)[1] for each in warned] == [
        "files/jobs/gone.py.md",
        "studies.md#gone",
    ]

    pages = {path.stem: path.read_text(encoding="utf-8") for path in source.glob("site/**/*.html")}
    for name in DECLARED:
        page, value = pages[name.rpartition(".")[0]], pkgutil.resolve_name(name)
        assert f'id="{name}"' in page
        entry = page.partition(f'id="{name}"')[2].partition("<h2")[0]
        for keyword in getattr(value, "keywords", None) or getattr(value, "model_fields", ()):
            assert f"<b><code>{keyword}</code></b>" in entry, name
    assert "geodist.physics.water" in pages["upgrading"]
    assert [name for name, page in pages.items() if re.search(r'<(script|link|img)[^>]*="(https?:)?//', page)] == []


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert (citation["title"], citation["version"]) == (PROJECT["name"], PROJECT["version"])


def imported_modules():
    for path in ROOT.glob("geodist/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                yield node.module.partition(".")[0]


def test_every_import_is_declared_and_every_dependency_is_used():
    requirements = map(Requirement, PROJECT["dependencies"])
    declared = {canonicalize_name(each.name) for each in requirements if not each.marker or each.marker.evaluate()}
    providers, others = packages_distributions(), set(imported_modules()) - sys.stdlib_module_names - {"geodist"}
    imported = {canonicalize_name(name) for module in others for name in providers.get(module, [module])}
    assert imported - declared == set()
    assert declared - imported == set(NEEDED_BUT_NOT_IMPORTED)


def test_the_dependencies_have_the_extras_and_versions_that_the_code_needs():
    declared = {each.name: each for each in map(Requirement, PROJECT["dependencies"])}
    assert "http" in declared["fsspec"].extras
    assert "3.9.4" not in declared["matplotlib"].specifier  # the report needs `get_figure(root=True)`
    for name in ("xgboost", "xgboost-cpu"):
        assert list(declared[name].specifier.filter(["3.1.0", "3.2.1", "3.3.0", "3.4.0"])) == ["3.2.1"]
    assert "cryptography" in [Requirement(each).name for each in PROJECT["optional-dependencies"]["cluster"]]


@pytest.mark.slow
def test_a_wheel_and_a_git_install_hold_everything_and_run_outside_the_checkout(tmp_path):
    if not shutil.which("git"):
        pytest.skip("needs git")
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=NOT_SOURCE)
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Test"],
    ):
        shell("git", *command, cwd=source)
    pip, offline = [sys.executable, "-m", "pip"], ["--no-deps", "--no-build-isolation", "--no-index"]
    shell(*pip, "wheel", *offline, "--wheel-dir", tmp_path, source)
    expected = {path.relative_to(source) for path in source.glob("geodist/**/*") if path.is_file()}
    for name, package in {"wheel": next(tmp_path.glob("*.whl")), "git": f"git+{source.as_uri()}"}.items():
        shell(*pip, "install", *offline, "--no-compile", "--target", target := tmp_path / name, package)
        assert all((target / path).is_file() for path in expected)
        options = {"cwd": target, "env": os.environ | {"PYTHONPATH": str(target)}}
        assert shell(
            sys.executable, "-c", "from geodist.study.loading import CONFIGS; print(CONFIGS)", **options
        ).startswith(str(target))
        assert "250 MW  on offer" in shell(*GEODIST, "run", "example", "--only", "nems", **options)
