"""`help()` explains every public equation, statistic and API method, and its examples are true."""

import doctest
import inspect
import pkgutil
import re
import shutil
from dataclasses import fields
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest

import kb
from kb.api.knowledge_base import KnowledgeBase
from kb.api.querying import QueryResult
from kb.assess.ranking import RankedSite
from kb.assess.what_if import WhatIf
from kb.jsonable import INTERNAL
from kb.query.options import OptionValues
from kb.query.types import Exposure

ROOT = Path(__file__).resolve().parent.parent
SCIENCE = ("kb.model", "kb.stats")
# These refuse bad arguments, and are no equations.
GUARDS = ("kb.model.checks.", "kb.stats.kaplan_meier.check_sample")


def full_name(thing):
    return f"{thing.__module__}.{thing.__qualname__}"


def defined_in(package):
    """The public functions and classes of a package's modules."""
    for found in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
        for name, thing in vars(import_module(found.name)).items():
            is_own = getattr(thing, "__module__", None) == found.name
            if is_own and getattr(thing, "__name__", None) == name and not name.startswith("_"):
                yield thing


def members(cls, wanted):
    """The public members of a class that pass a test, without those of built-in bases."""
    for base in cls.__mro__:
        if base.__module__.startswith("kb."):
            for name, member in vars(base).items():
                if wanted(member) and (name == "__call__" or not name.startswith("_")):
                    yield getattr(base, name)


def is_method(member):
    is_cached = hasattr(member, "cache_info")
    return is_cached or inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)


PUBLIC = [
    thing
    for package in SCIENCE
    for thing in defined_in(package)
    if not full_name(thing).startswith(GUARDS)
]
CLASSES = [KnowledgeBase, QueryResult, *filter(inspect.isclass, PUBLIC)]
FUNCTIONS = [
    kb.open,
    kb.init,
    *(thing for thing in PUBLIC if not inspect.isclass(thing)),
    *(method for cls in CLASSES for method in members(cls, is_method)),
]

RESULT_MODULES = [
    "kb.assess.results",
    "kb.assess.cleanup.results",
    "kb.assess.doses.results",
    "kb.assess.trends.results",
    "kb.predict.results",
]
RESULT_CLASSES = [
    Exposure,
    RankedSite,
    WhatIf,
    *filter(inspect.isclass, defined_in("kb.assess.result_parts")),
    *(
        thing
        for module in RESULT_MODULES
        for name, thing in vars(import_module(module)).items()
        if inspect.isclass(thing) and full_name(thing) == f"{module}.{name}" and name[0] != "_"
    ),
]


def sections(thing):
    """The text under each heading of a NumPy-style docstring."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    return dict(zip(parts[1::2], map(str.strip, parts[2::2]), strict=True))


def described(section):
    """The names in a section that have a description under them."""
    heads = re.findall(r"^(\S.*?)(?: : .*)?\n {4}\S", section, flags=re.M)
    return {name.lstrip("*") for head in heads for name in head.split(", ")}


def faults(function):
    """What a function's docstring lacks, or has wrong."""
    found, signature = sections(function), inspect.signature(function)
    arguments = set(signature.parameters) - {"self"}
    explained = described(found.get("Parameters", ""))
    for name in sorted(arguments - explained):
        yield f"{name} is not described"
    for name in sorted(explained - arguments):
        yield f"{name} is not an argument"
    gives_nothing = signature.return_annotation in (None, "None")
    if not gives_nothing and not described(found.get("Returns", found.get("Yields", ""))):
        yield "the result is not described"
    if not found.get("References"):
        yield "there is no reference"
    for page in re.findall(r"docs/[\w/-]+\.md", function.__doc__ or ""):
        if not (ROOT / page).is_file():
            yield f"{page} does not exist"
    examples = doctest.DocTestParser().get_examples(found.get("Examples", ""))
    if not any(example.want for example in examples):
        yield "no example shows a result"
    elif function.__name__ != "__call__":
        call = re.compile(rf"\b{function.__name__}\b")
        if not any(call.search(each.source) for each in examples if "import " not in each.source):
            yield "no example uses it"


@pytest.mark.parametrize("function", FUNCTIONS, ids=full_name)
def test_help_gives_the_arguments_the_result_a_reference_and_an_example(function):
    assert list(faults(function)) == []


def test_what_a_docstring_lacks_is_found():
    def dose(intake, weight) -> float:
        """Intake over weight.

        Parameters
        ----------
        intake : float
        mass : float
            In kg.

        Examples
        --------
        >>> dose(1, 2)
        """

    assert list(faults(dose)) == [
        "intake is not described",
        "weight is not described",
        "mass is not an argument",
        "the result is not described",
        "there is no reference",
        "no example shows a result",
    ]


@pytest.mark.parametrize("cls", CLASSES, ids=full_name)
def test_a_class_describes_its_fields_and_properties(cls):
    assert set(inspect.get_annotations(cls)) == described(sections(cls).get("Attributes", ""))
    properties = members(cls, lambda member: isinstance(member, property | cached_property))
    assert [each for each in properties if not each.__doc__] == []


@pytest.mark.parametrize("cls", RESULT_CLASSES, ids=full_name)
def test_a_result_describes_each_field_that_json_gives(cls):
    public = {each.name for each in fields(cls) if each.metadata != INTERNAL}
    assert public == described(sections(cls).get("Attributes", ""))


def test_assess_describes_every_option():
    options = described(sections(KnowledgeBase.assess)["Other Parameters"])
    assert options == set(OptionValues.__annotations__)


@pytest.mark.parametrize(
    "thing", [each for each in FUNCTIONS + CLASSES if ">>>" in (each.__doc__ or "")], ids=full_name
)
def test_the_example_gives_what_it_shows(thing, request, tmp_path, monkeypatch):
    """Each runs as a reader would paste it: with nothing imported, in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("KB_DB", raising=False)
    if 'kb.open("study.duckdb")' in thing.__doc__:
        shutil.copy(request.getfixturevalue("seeded").path, "study.duckdb")
    if "report_pdf(" in thing.__doc__:
        request.getfixturevalue("pango")
    example = doctest.DocTestParser().get_doctest(thing.__doc__, {}, full_name(thing), None, 0)
    report = []
    doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    if report:
        pytest.fail("".join(report), pytrace=False)
