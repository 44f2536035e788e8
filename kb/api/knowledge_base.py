"""The one object behind the command line and the web workbench."""

import inspect

from kb.api.assessing import Assessing
from kb.api.checking import Checking
from kb.api.creating import Creating
from kb.api.curating import Curating
from kb.api.documents.attaching import Attaching
from kb.api.documents.covering import Covering
from kb.api.documents.planning import Planning
from kb.api.documents.queueing import Queueing
from kb.api.documents.reporting import Reporting
from kb.api.documents.surveying import Surveying
from kb.api.doubting import Doubting
from kb.api.exporting import Exporting
from kb.api.fitting import Fitting
from kb.api.importing import Importing
from kb.api.migrating import Migrating
from kb.api.querying import Querying
from kb.api.revising import Revising
from kb.api.trending import Trending
from kb.api.validating import Validating


class KnowledgeBase(
    Creating,
    Importing,
    Trending,
    Assessing,
    Reporting,
    Surveying,
    Planning,
    Covering,
    Validating,
    Fitting,
    Curating,
    Attaching,
    Queueing,
    Doubting,
    Revising,
    Checking,
    Exporting,
    Migrating,
    Querying,
):
    """A store. Each `kb` command is the method of the same name; `import` is `import_files`.

    Get one from `kb.open` or `kb.init`. Each call opens the store and lets go of it again. A
    mistake in what is asked raises `kb.KbError`. The methods' examples take a store that
    ``kb.init("study.duckdb")`` has made.

    Parameters
    ----------
    path : path, optional
        The store's file. By default it is that named by the environment variable KB_DB, or else
        ``kb.duckdb`` in the working folder.
    author : str, optional
        The name recorded with each change.
    """


def _hide_argument_types(cls: type) -> None:
    """Make `help()` print plain signatures. The docstrings give each argument's type in words."""
    for _, method in inspect.getmembers(cls, inspect.isfunction):
        signature = inspect.signature(method)
        untyped = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
        method.__signature__ = signature.replace(parameters=untyped)  # type: ignore[attr-defined]


_hide_argument_types(KnowledgeBase)
