"""Sources from BibTeX and RIS files, and to BibTeX."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from kb.errors import KbError
from kb.files import slug
from kb.findings import Finding
from kb.literature.entries import Entry, read_text
from kb.store.tables import Source

BIBTEX_SUFFIXES = (".bib", ".bibtex")
SUFFIXES = (*BIBTEX_SUFFIXES, ".ris")
_KINDS = dict.fromkeys(("article", "jour", "ejour", "jfull", "inpr"), "article")
_KINDS |= dict.fromkeys(("dataset", "data", "dbase", "aggr"), "dataset")
_BIBTEX_JOURNALS = ("journal", "journaltitle", "booktitle", "institution", "school", "publisher")
_RIS_JOURNALS = ("alternate_title3", "journal_name", "secondary_title", "alternate_title2")
_ESCAPES = {c: f"\\{c}" for c in "&%$#_"} | {
    "\\": r"\textbackslash{}",
    "{": r"\textbraceleft{}",
    "}": r"\textbraceright{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
}
_DEGREE = re.compile(r"\^(?:\\circ\b\s*|\{\\circ\})")
# An unbraced _2 is a subscript only where a formula ends, as in CO$_2$.
_SCRIPT = re.compile(
    r"(?<!\\)(?P<mark>[_^]|\\textsu(?:per|b)script)"
    r"(?:\{(?P<braced>[0-9+-]+)\}|(?P<single>[0-9+-])(?=\$))"
)
_RAISED = str.maketrans("0123456789+-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻")
_LOWERED = str.maketrans("0123456789+-", "₀₁₂₃₄₅₆₇₈₉₊₋")


def read_bibliography(path: Path) -> list[Entry]:
    """The sources in a .bib or .ris file. An entry that cannot be read refuses the file."""
    read = _bibtex if path.suffix.lower() in BIBTEX_SUFFIXES else _ris
    entries = [
        Entry(Source, fields, f"{path.name}, {where}")
        for where, fields in read(read_text(path), path.name)
    ]
    if not entries:
        raise KbError(f"{path.name} holds no references.")
    return entries


def pasted_reference(text: str) -> dict[str, str]:
    """The fields of the one source in some BibTeX or RIS."""
    if re.search(r"(?m)^\s*@\w+\s*[{(]", text):
        read = _bibtex
    elif re.search(r"(?m)^\W*TY\s+[-–—]", text):
        read = _ris
    else:
        raise KbError(Finding("entering.not_a_reference"))
    references = [fields for _, fields in read(text.lstrip("\ufeff"), "The reference")]
    if len(references) != 1:
        raise KbError(Finding("entering.several_references", n=len(references)))
    return references[0]


def _first(fields: Mapping[str, Any], *names: str) -> str:
    return next((" ".join(str(fields[name]).split()) for name in names if fields.get(name)), "")


def _source(
    kind: str, authors: Iterable[str], date: str, link: str, **fields: str
) -> dict[str, str]:
    year = re.search(r"\b\d{4}\b", date)
    in_link = re.search(r"doi\.org/(10\.\S+)", link)
    fields |= {
        "kind": _KINDS.get(kind.lower(), "report"),
        "authors": "; ".join(authors),
        "year": year[0] if year else "",
        "doi": fields["doi"] or (in_link[1] if in_link else ""),
        "pages": re.sub(r" ?[-–]+ ?", "–", fields["pages"]),
    }
    return fields


def _bibtex(text: str, origin: str) -> Iterator[tuple[str, dict[str, str]]]:
    from bibtexparser.entrypoint import parse_string
    from bibtexparser.middlewares import names

    # The failed blocks are reported below, once.
    logging.getLogger("bibtexparser").setLevel(logging.ERROR)
    library = parse_string(text)
    for block in library.failed_blocks:
        why = str(block.error) or "a brace or a quote is not closed"
        raise KbError(f"{origin}, line {(block.start_line or 0) + 1}: {why}.")
    for entry in library.entries:
        raw = {field.key.lower(): str(field.value) for field in entry.fields}
        plain = {name: _from_latex(value) for name, value in raw.items()}
        authors = []
        for name in names.split_multiple_persons_names(_first(raw, "author", "editor")):
            parts = names.parse_single_name_into_parts(name, strict=False)
            surname, given = " ".join([*parts.von, *parts.last, *parts.jr]), " ".join(parts.first)
            authors.append(_author(_from_latex(surname), _from_latex(given)))
        yield (
            f"line {(entry.start_line or 0) + 1}",
            _source(
                _first(plain, "type") if entry.entry_type == "misc" else entry.entry_type,
                authors,
                _first(plain, "year", "date"),
                _first(raw, "url"),
                key=entry.key,
                title=_first(plain, "title"),
                journal=_first(plain, *_BIBTEX_JOURNALS, "howpublished"),
                volume=_first(plain, "volume"),
                pages=_first(plain, "pages"),
                doi=re.sub(r"[\\{}]", "", _first(raw, "doi")),
            ),
        )


def _from_latex(text: str) -> str:
    from pylatexenc.latex2text import LatexNodes2Text

    # Reference managers leave these bare, and LaTeX would drop the rest of a title at a %.
    text = re.sub(r"(?<!\\)([%&])", r"\\\1", text)
    text = text.replace(_ESCAPES["{"], r"\{").replace(_ESCAPES["}"], r"\}")
    text = _SCRIPT.sub(_raised_or_lowered, _DEGREE.sub("°", text))
    return str(LatexNodes2Text().latex_to_text(text)).replace("\xa0", " ")


def _raised_or_lowered(script: re.Match[str]) -> str:
    """The 109 of an isotope or the 2+ of an ion, as the characters that are set so."""
    digits = script["braced"] or script["single"]
    return digits.translate(_RAISED if script["mark"] in ("^", r"\textsuperscript") else _LOWERED)


def _author(surname: str, given: str) -> str:
    """'Surname, A.-B.', as sources hold their authors."""
    if surname == "others":
        return "et al."
    parts = re.findall(r"(-?)([^\W\d_]+)", given)
    initials = "".join(
        dash + "".join(f"{c}." for c in (word if word.isupper() and len(word) < 4 else word[0]))
        for dash, word in parts
    )
    return f"{surname}, {initials}" if initials else surname


def _ris(text: str, origin: str) -> Iterator[tuple[str, dict[str, str]]]:
    import rispy

    # Editors trim the space after a bare tag, and some exporters put one space before the dash.
    text = re.sub(
        r"(?m)^[ \t]*([A-Z][A-Z0-9]) {1,2}[-–—](?: |$)", r"\1  - ", text.replace("\xa0", " ")
    )
    starts, ends = (len(re.findall(f"(?m)^{tag}  - ", text)) for tag in ("TY", "ER"))
    if starts != ends:
        raise KbError(f"{origin} starts {starts} references (TY) and ends {ends} (ER).")
    try:
        references = rispy.loads(text)
    except (OSError, ValueError, KeyError) as error:
        raise KbError(f"{origin} is not valid RIS: {error}") from error
    for number, fields in enumerate(references, 1):
        names = fields.get("authors") or fields.get("first_authors") or []
        pages = filter(None, (_first(fields, "start_page"), _first(fields, "end_page")))
        yield (
            f"reference {number}",
            _source(
                fields["type_of_reference"],
                [_author(*map(str.strip, name.partition(",")[::2])) for name in names],
                _first(fields, "year", "publication_year", "date"),
                " ".join(fields.get("urls", ())),
                title=_first(fields, "title", "primary_title"),
                journal=_first(fields, *_RIS_JOURNALS, "publisher"),
                volume=_first(fields, "volume"),
                pages="–".join(pages),
                doi=_first(fields, "doi"),
            ),
        )


def bibtex(sources: Iterable[Source]) -> str:
    """The publications among these sources, as BibTeX in UTF-8."""
    entries, keys = [], set()
    for source in sources:
        if source.kind == "file":
            continue
        key = source.key if re.fullmatch(r"[\w:.+-]+", source.key, re.ASCII) else slug(source.key)
        while key.lower() in keys:
            key += "-"
        keys.add(key.lower())
        authors = [name.strip() for name in (source.authors or "").split(";") if name.strip()]
        fields = {
            "author": " and ".join(map(_bibtex_author, authors)),
            "title": f"{{{_to_latex(source.title)}}}",
            "journal" if source.kind == "article" else "howpublished": _to_latex(source.journal),
            "year": str(source.year or ""),
            "volume": _to_latex(source.volume),
            "pages": _to_latex(source.pages).replace("–", "--"),
            "doi": (source.doi or "").replace("{", "%7B").replace("}", "%7D"),
            "type": "" if source.kind == "article" else source.kind,
            "note": _to_latex(source.details),
        }
        body = "".join(f"  {name} = {{{text}}},\n" for name, text in fields.items() if text)
        entries.append(f"@{'article' if source.kind == 'article' else 'misc'}{{{key},\n{body}}}\n")
    return "\n".join(entries)


def _bibtex_author(name: str) -> str:
    if name == "et al.":
        return "others"
    return _to_latex(name) if name.count(",") == 1 else f"{{{_to_latex(name)}}}"


def _to_latex(text: str | None) -> str:
    return "".join(_ESCAPES.get(c, c) for c in " ".join((text or "").split()))
