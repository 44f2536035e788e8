"""What an assessment rests on: notes on its sources, and the state of the store."""

import datetime as dt
from dataclasses import dataclass

from kb.query.options import Options
from kb.query.types import Citation


@dataclass(frozen=True, slots=True)
class ShownNote:
    """A note on something the assessment used, and the effect of any other value it gives.

    Attributes
    ----------
    key : str
        The key of the note's record.
    kind : str
        Such as ``erratum``.
    body : str
        The note's text.
    citation : Citation
        The source, and the place in it.
    effects : list of str
        What each other value would change, in words.
    """

    key: str
    kind: str
    body: str
    citation: Citation
    effects: list[str]


@dataclass(frozen=True, slots=True)
class Provenance:
    """What it takes to get the same numbers again.

    Attributes
    ----------
    version : str
        The version of biodynamic-kb.
    revision : int
        The store's revision.
    revision_time : datetime
        When that revision was made.
    options : Options
        The options that were used.
    checksums : dict
        The SHA-256 of each imported file, by its name.
    """

    version: str
    revision: int
    revision_time: dt.datetime
    options: Options
    checksums: dict[str, str]
