"""Everything that programs may rely on, as lines of text.

`python -m tests.compatibility.surface` prints them, to freeze a release.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import pkgutil
import re
import shutil
import tempfile
import tomllib
import warnings
from importlib import import_module
from pathlib import Path

import typer

import kb
from kb.cli import main
from kb.resources import data_dir

PUBLIC_PACKAGES = ["kb.model", "kb.stats"]
PUBLIC_MODULES = ["kb", "kb.errors", "kb.assess.results", "kb.query.types", "kb.curate.results"]
# Named by the manual, or taken, returned or raised by `KnowledgeBase`.
PUBLIC_NAMES = [
    "kb.api.knowledge_base:KnowledgeBase",
    "kb.assess.calibrate:CalibrationRun",
    "kb.assess.fit:Fit",
    "kb.assess.pairs:Pair",
    "kb.assess.validation:Validation",
    "kb.assess.what_if:WhatIf",
    "kb.cli:main",
    "kb.ingest.outcome:ImportOutcome",
    "kb.ingest.outcome:InvalidRowsError",
    "kb.query.assemble:SiteInputs",
    "kb.query.options:Options",
    "kb.query.options:Override",
    "kb.report.batch:ReportsFailedError",
    "kb.report.render:PdfUnavailableError",
    "kb.resources:data_dir",
    "kb.store.migration:Migration",
    "kb.web.app:create_app",
    "kb.web.limits:Limits",
]
# Their keys are data, such as roles or the names of files.
MAPPINGS = {"checksums", "days_to_threshold", "roles", "alternative", "fit", "counts", "partly"}
RESULTS = "site,latitude,longitude,environment,medium,species,analyte,value,unit,basis\n" + "".join(
    f"S{n},{50 + n},2,marine,sediment,,Cd,{n},mg/kg,dry\n"
    f"S{n},{50 + n},2,marine,tissue,Arenicola marina,Cd,{0.4 * n + n % 2 / 10},mg/kg,dry\n"
    for n in range(1, 7)
)
UPTAKE = "time,conc,expw\n0,0,2\n1,3.7,2\n2,6.5,2\n4,11.2,2\n7,15,2\n9,10.2,2\n11,6.7,2\n14,3.8,2\n"
JSON_COMMANDS = [
    ["assess", "--all"],
    ["inputs", "Gannel estuary"],
    ["predict", "--species", "Tubifex tubifex", "--analyte", "Cd", "--sediment", "6"],
    ["validate", "--no-report"],
    ["fit", "uptake.csv", "--uptake-days", "7"],
    ["import", "results.csv"],
    ["calibrate"],
    ["assess", "S3", "--analyte", "Cd"],
    ["edit", "site", "S1", "description=Edited", "--reason", "A test"],
    ["history"],
    ["diff", "1"],
    ["list", "thresholds"],
    ["show", "site", "S1"],
    ["check"],
    ["coverage"],
    ["summary", "--kind", "AE", "--analyte", "Cd"],
]


def commands():
    from kb.cli.root import app

    root = typer.main.get_command(app)
    for name, command in {"kb": root, **root.commands}.items():
        yield f"command {name}"
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield from (f"command {name} argument {n}" for n in range(len(arguments)))
        for option in (each for each in command.params if each not in arguments):
            takes = "" if option.is_flag else " VALUE"
            for flag in (*option.opts, *option.secondary_opts):
                yield f"command {name} {flag}{takes}"


def routes(store):
    from kb.web.app import create_app

    with warnings.catch_warnings(action="ignore"):  # A form's GET and POST share one name.
        paths = create_app(store).openapi()["paths"]
    for path, methods in paths.items():
        for method, operation in methods.items():
            route = f"route {method.upper()} {re.sub('{.*?}', '{}', path)}"
            yield route
            asked = operation.get("parameters", ())
            yield from (f"{route} ?{each['name']}" for each in asked if each["in"] == "query")


def _arguments(label, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for position, each in enumerate(parameters):
        yield f"{label}({each.name})"
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{label}({each.name}) is argument {position}"
        if each.default is not each.empty:
            yield f"{label}({each.name}) is optional"


def _described(label, thing):
    yield label
    if inspect.isclass(thing):
        members = {name for name in dir(thing) if not name.startswith("_")}
        if dataclasses.is_dataclass(thing):
            members |= {field.name for field in dataclasses.fields(thing)}
        for name in members:
            yield f"{label}.{name}"
            if inspect.isfunction(member := getattr(thing, name, None)):
                yield from _arguments(f"{label}.{name}", member)
    if callable(thing):
        yield from _arguments(label, thing)


def home_of(thing):
    """The module that a thing is public in. The parts of an assessment are gathered in one."""
    module = getattr(thing, "__module__", None) or ""
    return "kb.assess.results" if module.startswith("kb.assess.result_parts.") else module


def names(wanted=()):
    """`wanted` names more, as 'module:name': one that has moved is no longer its module's own."""
    modules = PUBLIC_MODULES + [
        found.name
        for package in PUBLIC_PACKAGES
        for found in pkgutil.iter_modules(import_module(package).__path__, f"{package}.")
    ]
    places = {*PUBLIC_NAMES, *wanted}
    for module in modules:
        members = vars(import_module(module)).items()
        own = (name for name, each in members if home_of(each) == module)
        places |= {f"{module}:{name}" for name in own if not name.startswith("_")}
    for place in places:
        module, name = place.split(":")
        if hasattr(import_module(module), name):
            yield from _described(f"python {place}", getattr(import_module(module), name))


def modules():
    from kb.moved import MOVED

    found = (each.name for each in pkgutil.walk_packages(kb.__path__, "kb."))
    yield from (f"module {name}" for name in (*found, *MOVED))


def _keys(label, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(f"{label}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{label}.{key}"
            if key not in MAPPINGS:
                yield from _keys(f"{label}.{key}", item)


def json_keys(store, folder):
    (folder / "results.csv").write_text(RESULTS)
    (folder / "uptake.csv").write_text(UPTAKE)
    copy = shutil.copy(store.path, folder / "copy.duckdb")
    for arguments in JSON_COMMANDS:
        printed = io.StringIO()
        with (
            contextlib.chdir(folder),
            contextlib.redirect_stdout(printed),
            contextlib.suppress(SystemExit),
        ):
            main(["--db", str(copy), *arguments, "--json"])
        yield from _keys(f"json {arguments[0]} ", json.loads(printed.getvalue()))


def views(store):
    for view in store.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal"):
        for position, column in enumerate(store.sql(f"DESCRIBE {view['view_name']}")):
            name = f"view {view['view_name']}.{column['column_name']}"
            yield f"{name} {column['column_type']} is column {position}"


def finding_codes():
    for path in (data_dir("templates") / "findings").glob("*.toml"):
        names = tomllib.loads(path.read_text("utf-8")).keys() - {"option"}
        yield from (f"finding {path.stem}.{name}" for name in names)


def templates():
    folder = data_dir("templates") / "report"
    for path in folder.rglob("*.*"):
        label = f"template {path.relative_to(folder).as_posix()}"
        yield label
        for kind, name in re.findall(r"{%-? *(block|macro) +(\w+)", path.read_text("utf-8")):
            yield f"{label} {kind} {name}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        seeded = kb.init(Path(scratch) / "kb.duckdb")
        lines = {
            *commands(),
            *routes(seeded),
            *names(),
            *views(seeded),
            *templates(),
            *finding_codes(),
        }
        print("\n".join(sorted(lines | {*modules(), *json_keys(seeded, Path(scratch))})))
