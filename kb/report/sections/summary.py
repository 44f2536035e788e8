"""Page one: the answer, and as many rows of analytes as fit beside it."""

from dataclasses import dataclass
from math import ceil

from kb.assess.concern import by_analyte
from kb.assess.result_parts.comparisons import RAISED
from kb.assess.results import AnalyteConcern, Comparison, Concern
from kb.findings import worded
from kb.presentation.doubts import on_page_one
from kb.presentation.traces import Prefix
from kb.report import text
from kb.report.figures.bands import Banded, against, multiples
from kb.report.figures.scales import Scale
from kb.report.sections import cautions, doses, sentences
from kb.report.sections.reservations import reservation_sentences
from kb.report.sections.sentences import QuotedComparison
from kb.report.sections.subjects import Subjects, grouped

# What is left of the page for sentences and rows, in lines of text.
_PAGE_LINES = 40
_LINE_CHARACTERS = 108
_HEADLINE_CHARACTERS = 55
_CELL_CHARACTERS = 24
_RESULT_CHARACTERS = 15
_FEWEST_ROWS = 8
_ROWS_AT_A_CLEAN_SITE = 5
_MOST_ABBREVIATIONS = 4
# From full to terse: how many results get sentences of their own, and how many names a list has.
_WORDINESS = ((2, 6), (1, 4), (0, 3), (0, 2))


@dataclass(frozen=True)
class SummaryRow(QuotedComparison):
    """An analyte, or a second line under it for another medium or species that raises concern."""

    concern: Concern
    banded: Banded
    continues: bool
    reserved: bool = False

    @property
    def prefix(self) -> Prefix:
        return Prefix.of(c.threshold for c in (self.worst, *self.others))

    @property
    def open(self) -> Comparison | None:
        """The lowest level that is in doubt, where the one to quote is cleared."""
        doubted = (c for c in self.others if c.verdict in ("possible", "inconclusive"))
        cleared = self.worst.verdict == "below"
        return min(doubted, key=lambda c: c.threshold.value, default=None) if cleared else None


@dataclass(frozen=True)
class ReportSummary:
    """Paragraphs and cautions by heading, the rows that fit, and what is said of the others."""

    paragraphs: dict[str, list[str]]
    cautions: dict[str, str]
    rows: list[SummaryRow]
    more: int
    terms: str
    spare_characters: int
    scale: Scale
    rest: str
    meaning: str


def summarise(subjects: Subjects, heading_lines: float = 0) -> ReportSummary:
    """The summary. It grows terser until it fits on the page, less `heading_lines`."""
    assessment = subjects.assessment
    raised = [row for row in assessment.analytes if row.concern in RAISED]
    wanted = assessment.analytes[: max(len(raised), _ROWS_AT_A_CLEAN_SITE)]
    candidates = [_rows(subjects, answer) for answer in wanted]
    terms = _abbreviations([row for each in candidates for row in each])
    of_animals = [c for c in subjects.governing if c.medium == "tissue"]
    # Doses have a paragraph of their own.
    by_threshold = [c for c in of_animals if not c.threshold.consumer]
    in_tissue = sentences.quoted_comparisons(by_threshold or of_animals)
    steps = [worded(step, "document") for step in assessment.next_steps]
    behind = assessment.behind if assessment.concern in RAISED else []
    heading_lines += 1.5 * (text.width(text.listing(behind, 5)) // _HEADLINE_CHARACTERS)
    for detailed, most in _WORDINESS:
        paragraphs = {
            "In doubt": on_page_one(assessment.doubts_on_answer, max(most // 2, 1)),
            "Reservations": reservation_sentences(assessment.reservations, max(most // 2, 1)),
            "Hot spots": sentences.hot_spots(subjects, max(most // 2, 1)),
            "Rising significantly": sentences.rises(subjects, max(most // 3, 1)),
            "Animals": sentences.tissue(subjects, in_tissue, detailed, most),
            "Eating the animals": doses.in_brief([assessment]),
            "Outlook": sentences.outlook(subjects),
            "Treatment": sentences.remedies(subjects)[: max(detailed, 1)],
        }
        warnings = cautions.cautions(subjects, most)
        written = [*(p for each in paragraphs.values() for p in each), *steps]
        spare = _PAGE_LINES - heading_lines - sum(map(_lines, written))
        spare -= 0.85 * sum(map(_lines, [*warnings.values(), terms]))
        shown: list[list[SummaryRow]] = []
        for each in candidates:
            if len(shown) > 2 and (spare < sum(map(_row_lines, each))):
                break
            spare -= sum(map(_row_lines, each))
            shown.append(each)
        if len(shown) >= min(len(candidates), _FEWEST_ROWS):
            break
    rows = [row for each in shown for row in each]
    return ReportSummary(
        paragraphs={heading: each for heading, each in paragraphs.items() if each},
        cautions=warnings,
        rows=rows,
        more=len(assessment.analytes) - len(shown),
        terms=terms,
        spare_characters=int(spare * _LINE_CHARACTERS),
        scale=multiples(row.banded for row in rows),
        meaning=sentences.meaning(assessment),
        rest=_rest(assessment.analytes[len(shown) :], most),
    )


def _lines(words: str) -> float:
    return ceil((text.width(words) + 12) / _LINE_CHARACTERS) + 0.35


def _row_lines(row: SummaryRow) -> float:
    c = row.worst
    subject = ("" if row.continues else c.analyte, text.whereabouts(c))
    counted = "; 1 of 2 above" if c.exceedances else ""
    level = (f"Not ruled out: {c.threshold.name}", text.level(c.threshold, row.prefix) + counted)
    result = len(row.prefix(text.compared(c))) + len(text.unit(c.threshold.unit, c.threshold.basis))
    wrapped = (
        sum(
            ceil(text.width(words) / (_CELL_CHARACTERS + 9 * small))
            for small, words in enumerate(cell)
        )
        for cell in (subject, level)
    )
    result_lines = 3 if result > _RESULT_CHARACTERS else 2
    if text.statistic(c):
        result_lines += 1
    return 0.35 + 0.8 * max(result_lines, *wrapped)


def _rows(subjects: Subjects, answer: AnalyteConcern) -> list[SummaryRow]:
    governing = [c for c in subjects.of(answer.analyte) if c.governs]
    places = grouped(governing, lambda c: (c.medium, c.species, c.treatment))
    lead = answer.comparison
    # A reservation stands alone: the verdicts are on other results.
    own = [] if answer.reserved else places.pop((lead.medium, lead.species, lead.treatment))
    others = [(row, each) for each in places.values() for row in by_analyte(each)]
    others.sort(key=lambda other: (other[0].concern != "high", -other[0].severity))
    second = [other for other in others if other[0].concern in RAISED][:1]
    rows = []
    for row, peers in [(answer, own), *second]:
        c = row.comparison
        alike = [p for p in peers if p is not c and p.evidence == c.evidence]
        risks = [p for p in alike if p.threshold.tier != "background"]
        banded = against(c, alike)
        rows.append(SummaryRow(c, risks, row.concern, banded, row is not answer, row.reserved))
    return rows


def _rest(answers: list[AnalyteConcern], most: int) -> str:
    """The analytes that have no row. Those of unknown concern are named as not assessed."""
    parts = []
    for concern, each in grouped(answers, lambda answer: answer.concern).items():
        if concern in RAISED:
            parts.append(f"Also {concern}: {text.listing((a.analyte for a in each), most)}.")
        elif concern == "low":
            parts.append(f"Low for {text.count(len(each), 'further contaminant')}.")
    return " ".join(parts)


def _abbreviations(rows: list[SummaryRow]) -> str:
    """What the thresholds that go by their initials stand for."""
    meanings = {
        limit.name: limit.description.partition(":")[0].partition(". ")[0]
        for limit in (row.worst.threshold for row in rows)
        if limit.name.isupper() and limit.description
    }
    terms = [text.sentence(f"{name}: {meaning}") for name, meaning in meanings.items()]
    return " ".join(terms[:_MOST_ABBREVIATIONS])
