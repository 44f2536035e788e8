"""The questions that a staged sheet's rows raise: of their cells, and of what a verdict needs."""

from collections.abc import Iterable
from dataclasses import replace

from kb.findings import Finding
from kb.ingest.cells.text import looks_like_species
from kb.ingest.cells.values import may_be_sentinel
from kb.ingest.meaning.record import Meaning
from kb.ingest.names import Vocabulary
from kb.ingest.options import CODED, READINGS
from kb.ingest.outcome import Problem
from kb.ingest.questions import Choice, Question, settings
from kb.ingest.rows.findings import Findings
from kb.ingest.rows.sites import SiteRegister
from kb.ingest.rows.staging import Stage
from kb.ingest.shapes.dialects import dialect
from kb.ingest.shapes.headings import unit_in
from kb.ingest.shapes.requirements import DATE_ORDERS
from kb.store import codes

_MOST_WORDS = 12
_FLAGS = {"U": "not detected", "R": "rejected", "J": "a detect"}
_SAMPLE_TYPES = {"sample": "a field sample", "FD": "a field duplicate", "blank": "quality control"}
_RESULTS = {"ND": "not detected", "NA": "no result"}
_NEGATIVES = {"limit": "-0.1 stands for <0.1", "non-detect": "readings under the blank"}
_FEWEST_NEGATIVES = 3
_DECIMAL_MARKS = [Choice(f"a decimal {mark}", {"decimal": mark}) for mark in ("point", "comma")]
_SOLIDS = tuple(medium for medium in CODED["medium"] if medium not in codes.WATERS)
_USUAL_TISSUES = ("whole body", "soft body", "muscle", "liver")
# What a verdict needs: the question, its usual answers, whether any text will do, and its media.
_NEEDS = {
    "basis": ("import.ask_basis", CODED["basis"], False, _SOLIDS),
    "fraction": ("import.ask_fraction", (codes.DISSOLVED, codes.TOTAL), False, codes.WATERS),
    "species": ("import.ask_species", (), True, ("tissue",)),
    "tissue": ("import.ask_tissue", _USUAL_TISSUES, True, ("tissue",)),
    "environment": ("import.ask_environment", CODED["environment"], False, ()),
    "date": ("import.ask_date", (), True, ()),
}
_WARNED = {
    "import_warning.no_basis": "basis",
    "import_warning.no_fraction": "fraction",
    "import_warning.no_species": "species",
    "import_warning.no_environment": "environment",
    "import_warning.no_date": "date",
}
_OPEN_RESULTS = {
    "import_warning.empty_results": "empty_result",
    "import_warning.substituted": "under_limit",
    "import_warning.under_limit": "under_limit",
}


def cell_questions(stage: Stage) -> list[Question]:
    """A question for each fault that an answer would mend, even behind another in its row."""
    asked, meanings = [], _meanings_in_use(stage)
    # The rows of limits and footnotes have no medium either, and need none.
    of_skipped_rows = {each.problem for each in stage.meanings} - {
        each.problem for each in meanings
    }
    for problem in stage.problems.values():
        if problem in of_skipped_rows:
            continue
        finding = problem
        while isinstance(finding, Finding) and finding.code == "import.about":
            finding = finding.values["problem"]
        if isinstance(finding, Finding) and (question := _about_cell(finding)):
            asked.append(question)
    for text in stage.unread_results[:_MOST_WORDS]:
        asked.append(_about_word("result", text, _RESULTS, blocking=True))
    codes, negatives = _negative_results(stage)
    for text in codes[:_MOST_WORDS]:
        meant = _RESULTS | {text.replace("-", "<"): "below that limit"}
        asked.append(_about_word("result", text, meant, blocking=True))
    if negatives:
        finding = Finding("import.negative_results", n=len(negatives), text=negatives[0])
        choices = [Choice(label, {"set": {"negative": word}}) for word, label in _NEGATIVES.items()]
        asked.append(Question(finding, choices, subject="negative"))
    units = {each.printed_unit for each in meanings if each.unit_problem}
    # One that is known, but does not suit its medium, is not mended by another name.
    unknown = [unit for unit in units if unit and not unit_in(unit)]
    for unit in sorted(unknown)[:_MOST_WORDS]:
        asked.append(_about_word("unit", unit, {}, blocking=True))
    return asked


def _negative_results(stage: Stage) -> tuple[list[str], list[str]]:
    """Of the results invalid for a minus sign: the codes, and the rest if too many to be slips."""
    if not stage.meanings:
        return [], []
    query = (
        f"SELECT printed FROM {stage.table} WHERE skipped IS NULL "
        "AND problem LIKE 'the value % is negative' ORDER BY source_row"
    )
    texts = [text for (text,) in stage.connection.execute(query).fetchall()]
    codes = sorted(set(filter(may_be_sentinel, texts)))
    others = [text for text in texts if text not in codes]
    return codes, others if len(others) >= _FEWEST_NEGATIVES else []


def _meanings_in_use(stage: Stage) -> list[Meaning]:
    """Those of the rows that are not skipped."""
    if not stage.meanings:
        return []
    query = f"SELECT DISTINCT meaning FROM {stage.table} WHERE skipped IS NULL ORDER BY 1"
    return [stage.meanings[number] for (number,) in stage.connection.execute(query).fetchall()]


def lasting_faults(stage: Stage, problems: list[Problem]) -> list[Problem]:
    """The faults that no answer will mend, so that they do not come as a second round."""
    answerable = {
        text
        for each in stage.meanings
        for text in (each.problem, each.unit_problem, each.limit_problem)
    }
    asked = [str(question.finding) for question in cell_questions(stage)]
    asked += [f"{text!r} is not a number" for text in stage.unread_results]
    codes, negatives = _negative_results(stage)
    asked += [f"the value {text} is negative" for text in {*codes, *negatives}]
    return [
        problem
        for problem in problems
        if problem.first.reason not in answerable
        and not any(text in problem.first.reason for text in asked)
    ]


def _about_cell(finding: Finding) -> Question | None:
    text = finding.values.get("text", "")
    match finding.code:
        case "import.day_or_month":
            return Question(finding, DATE_ORDERS, subject="dates")
        case "import.decimal_or_thousands":
            return Question(finding, _DECIMAL_MARKS, subject="decimal")
        case "import.doubtful_flag":
            return Question(finding, _aliases(text, _FLAGS), subject="word", column=text)
        case "import.remark_on_basis":
            basis = finding.values["basis"]
            meanings = {
                f"{basis} weight": f"they are on a {basis} basis",
                "=": "it is only a remark",
            }
            return Question(finding, _aliases(text, meanings), subject="word", column=text)
        case "import.unknown_word":
            meanings = {code: code for code in finding.values["codes"]}
            return Question(finding, _aliases(text, meanings), subject="word", column=text)
        case "import.row_without_medium":
            return Question(finding, settings("medium", CODED["medium"]), subject="medium")
        case "import.row_without_unit":
            return Question(finding, free=("set", "unit"), subject="unit")
    return None


def gaps(stage: Stage, warned: Findings, register: SiteRegister, *, any_invalid: bool) -> Findings:
    """What results lack for a verdict: as warned of, and in those that an answer may yet mend."""
    found = Findings()
    for code in _WARNED:
        for detail in warned.details(code):
            found.add(code, detail)
    if any_invalid:
        for meaning in _meanings_in_use(stage):
            for code, detail in meaning.notes:
                if code in _WARNED:
                    found.add(code, detail)
        known = {site["name"].casefold() for site in register.sites.values() if site["environment"]}
        query = f"SELECT DISTINCT place FROM {stage.table} WHERE skipped IS NULL"
        for (number,) in stage.connection.execute(query).fetchall():
            place = stage.places[number]
            is_given = (
                place.environment or place.usual_environment or place.name.casefold() in known
            )
            if not is_given and not place.problem:
                found.add("import_warning.no_environment", place.name)
    return found


def verdict_questions(stage: Stage, findings: Findings, open_media: list[str]) -> list[Question]:
    """A question for each of the `gaps`. `open_media` are possible, while the medium is asked."""
    wanted = {name: code for code, name in _WARNED.items() if findings.details(code)}
    if any(each.medium == "tissue" and not each.tissue for each in _meanings_in_use(stage)):
        wanted["tissue"] = ""
    if open_media:
        for name in ("fraction", "species", "tissue"):
            is_given = stage.fields & {name, f"heading_{name}"} or name in stage.options.set
            if not is_given and not (name == "fraction" and "filtration" in stage.fields):
                wanted.setdefault(name, "")
    asked = []
    for name, (code, usual, is_free, media) in _NEEDS.items():
        if name not in wanted or (open_media and media and not set(media) & set(open_media)):
            continue
        fields = {name: ""}
        # Sediment is weighed dry and fish wet, so each medium has its own answer.
        if name == "basis" and len(findings.details(wanted[name])) > 1:
            fields = {f"{medium}_basis": medium for medium in findings.details(wanted[name])}
        for field, medium in fields.items():
            question = Question(
                Finding(code, medium=medium or "concentration"),
                _columns_of_species(stage) if name == "species" else settings(field, usual),
                ("set", field) if is_free else None,
                blocking=False,
                subject=field,
                media=media if open_media else (),
                warning=wanted[name] or None,
            )
            asked.append(question)
    return asked


def _columns_of_species(stage: Stage) -> list[Choice]:
    """The unread columns of Latin names, which the vocabulary need not know."""
    header, read = stage.reading.header, stage.reading.columns
    body = [row for row in stage.sheet.preview if row.number > header.number]
    choices = []
    for column, title in enumerate(header.cells):
        texts = {row.cell(column) for row in body} - {""}
        if title and column not in read and 2 * sum(map(looks_like_species, texts)) > len(texts):
            choices.append(Choice(f"as in the column {title}", {"map": {"species": title}}))
    return choices


def for_its_medium(question: Question, medium: str) -> Question:
    """A question of basis, as it is asked where another file's medium needs one too."""
    name = f"{medium}_basis"
    finding = Finding("import.ask_basis", medium=medium)
    return replace(question, finding=finding, choices=settings(name, CODED["basis"]), subject=name)


def word_questions(findings: Findings, names: Vocabulary) -> list[Question]:
    """The warnings that an answer would settle, though the import can go on without."""
    asked = [
        Question(
            warning,
            settings(name, READINGS[name]),
            blocking=False,
            subject="word",
            column=name,
            warning=warning.code,
        )
        for warning in findings.messages()
        if (name := _OPEN_RESULTS.get(warning.code))
    ]
    if doubtful := findings.details("import_warning.may_be_index"):
        leave_out = Choice("leave them out", {"alias": dict.fromkeys(doubtful, "ignore")})
        question = Question(
            Finding("import.may_be_index", names=doubtful),
            [leave_out],
            blocking=False,
            column=", ".join(doubtful),
            warning="import_warning.may_be_index",
        )
        asked.append(question)
    tissues = [name for name, _ in dialect().codes["tissue"] if name != "unstated"]
    for code, noun, meanings in (
        ("import_warning.unknown_flag", "qualifier", _FLAGS),
        ("import_warning.unknown_sample_type", "sample type", _SAMPLE_TYPES),
        ("import_warning.unknown_tissue", "tissue", {name: name for name in tissues}),
        ("import_warning.unknown_species", "species", {}),
        ("import_warning.unrecognised", "analyte", {}),
    ):
        texts: Iterable[str] = findings.details(code)
        if noun == "qualifier":
            texts = dict.fromkeys(word for text in texts for word in text.split(", "))
        for text in list(texts)[:_MOST_WORDS]:
            nearest = {name: name for name in names.nearest(noun, text)}
            question = _about_word(noun, text, meanings or nearest, blocking=False)
            if not meanings:
                question = replace(question, free=("alias", text))
            # No threshold applies to an animal of no known kind.
            asked.append(replace(question, subject="taxon") if noun == "species" else question)
    return asked


def _about_word(noun: str, text: str, meanings: dict[str, str], *, blocking: bool) -> Question:
    finding = Finding("import.what_word", field=noun, text=text)
    free = None if meanings else ("alias", text)
    return Question(finding, _aliases(text, meanings), free, blocking, "word", text)


def _aliases(text: str, meanings: dict[str, str]) -> list[Choice]:
    return [Choice(label, {"alias": {text: word}}) for word, label in meanings.items()]
