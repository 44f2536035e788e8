"""Giving each column of flags, limits or units to its result: by name, or else by its place."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from kb.findings import Finding
from kb.grouping import groups_of
from kb.ingest.cells.text import fold
from kb.ingest.cells.values import is_result
from kb.ingest.columns.contents import MANY, Contents, examples
from kb.ingest.questions import Choice, Question
from kb.ingest.rows.flags import BELOW, CODED_FIELDS, split_codes
from kb.ingest.shapes.headings import LIMITS, Heading, unit_in
from kb.ingest.shapes.layouts import Header
from kb.ingest.shapes.reading import How, Part, SheetReading

FLAG_ROLES = ("qualifier", "censored", "detected")
_MOST_CHOICES = 12
_LABELS = {
    "qualifier": "it holds qualifiers",
    "censored": "yes or 1 is a non-detect",
    "detected": "yes or 1 is a detect",
}


class Companion(NamedTuple):
    """A column that describes results. `unit` is that of a limit."""

    column: int
    role: str
    unit: str = ""
    # Its header gives no role, but its cells are flags or units.
    by_contents: bool = False


def choices_for(header: Header, column: int, result: Part, roles: Iterable[str]) -> list[Choice]:
    """The choices of what a column is to one result."""
    assert result.column is not None
    reference, owner = header.reference(column), header.reference(result.column)
    return [
        Choice(
            f"for {header.title(result.column)}: {_LABELS.get(role, 'it is the ' + role)}",
            {"column": {reference: f"{role} of {owner}"}},
        )
        for role in roles
    ]


def by_side(
    places: list[int],
    results: Collection[int],
    others: Collection[int],
    taken: Collection[int] = (),
    traces: Collection[int] = (),
) -> list[dict[int, int]]:
    """The result of each place if all follow their results, or all precede them: whichever fits.

    Both are returned if they fit alike. `others` hold numbers that are no results, and may have
    companions of their own. The results in `taken` have theirs already, and those in `traces` are
    the contaminants, which have flags sooner than calcium or lipid does.
    """
    owners = sorted({*results, *others})
    fits = []
    for follows in (True, False):
        pairs: dict[int, int] = {}
        for place in sorted(places, reverse=not follows):
            if follows:
                owner = max((each for each in owners if each < place), default=None)
            else:
                owner = min((each for each in owners if each > place), default=None)
            if owner is not None and owner not in taken and owner not in pairs.values():
                pairs[place] = owner
        with_results = {place: owner for place, owner in pairs.items() if owner in results}
        with_traces = [owner for owner in pairs.values() if owner in traces]
        fits.append(((len(pairs), len(with_results), len(with_traces)), with_results))
    best = max(fit for fit, _ in fits)
    found = [pairs for fit, pairs in fits if fit == best]
    return found[:1] if found[0] == found[-1] else found


class Pairing:
    """Fills in a reading whose result columns are known. What is in doubt becomes a question."""

    def __init__(self, reading: SheetReading, header: Header, contents: Contents) -> None:
        self.reading, self.header, self.contents = reading, header, contents
        self.results = [part.column for part in reading.parts if part.column is not None]
        self.settled: set[int] = set()
        self.traces: set[int] = set()

    def as_stated(self) -> None:
        """Pair the columns of which the user has said 'qualifier of column D'."""
        for column, (role, owner) in self.header.companions.items():
            self.settled.add(column)
            if result := self.reading.part_at(owner):
                self.give(Companion(column, role), result, "chosen")

    def by_name(
        self, companions: Mapping[Companion, Heading], fits: Callable[[Heading], list[Part]]
    ) -> None:
        """Pair the columns that name their results, such as 'Dissolved Cd flag'."""
        for alike in groups_of(companions, companions.__getitem__):
            results = fits(companions[alike[0]])
            how: How = "chosen" if alike[0].column in self.header.statements else "header"
            if len(results) == 1:
                for companion in alike:
                    self.give(companion, results[0], how)
            elif len(results) == len(alike):
                for companion, result in zip(alike, results, strict=True):
                    self.give(companion, result, "position")
            elif results and alike[0].role not in FLAG_ROLES and len(alike) == 1:
                # One limit or unit for both fractions of an analyte.
                for result in results:
                    self.give(alike[0], result, how)
            elif results:
                for companion in alike:
                    self._ask_owner(companion, results)
            self.settled.update(companion.column for companion in alike)

    def by_contents(self, columns: list[int]) -> list[Companion]:
        """The columns beside results whose headers say nothing, but which hold flags or units."""
        self.contents.scan_codes(columns)
        hints = {column: self.header.hints(column) for column in columns}
        beside = [
            column
            for column in columns
            if "harmless" not in hints[column] and {column - 1, column + 1} & set(self.results)
        ]
        found = [Companion(c, role, by_contents=True) for c in beside if (role := self._holds(c))]
        for each in [each for each in found if self._may_be_undetected(each.column, beside)]:
            found.remove(each)
            self._ask_if_flags(each.column)
        flags = [each.column for each in found if each.role == "qualifier"]
        # One column of single letters may as well be a sex or a bank.
        if len(flags) == 1 and "flag" not in hints[flags[0]]:
            letters = all(len(text) == 1 and text.isalpha() for text in self._values(flags[0]))
            alike = [c for c in beside if self._stem(c) == self._stem(flags[0])]
            if letters and len(alike) == 1:
                found = [each for each in found if each.column != flags[0]]
        # An empty column under the same kind of header shows the pattern too.
        roles = {self._stem(each.column): each.role for each in found}
        empty = [c for c in beside if self._stem(c) in roles and not self._values(c)]
        return found + [Companion(c, roles[self._stem(c)], by_contents=True) for c in empty]

    def by_place(self, companions: list[Companion], others: Collection[int]) -> None:
        """Pair the columns, such as 'Qual', that name no result. `others` hold other numbers."""

        stems = {self._stem(each.column) for each in companions if not each.by_contents}

        def kind(each: Companion) -> tuple[str, str]:
            stem = self._stem(each.column)
            return each.role, stem if stem in stems else ""

        groups = groups_of(companions, kind)
        # Of 'DL' and 'LOD', the dialect's first is the detection limit.
        for group in sorted(groups, key=lambda group: self._rank(group[0])):
            self._place(group, others)

    def give(self, companion: Companion, result: Part | None, how: How) -> None:
        """Make a column one result's, or every result's."""
        role = companion.role
        self.settled.add(companion.column)
        if role in FLAG_ROLES and not self.header.dialect.signatures:
            role = self._flag_role(companion, result, how)
        held = (
            result.own if result else {name for part in self.reading.parts for name in part.fields}
        )
        # A result may have several columns of flags, and all of them count.
        names = CODED_FIELDS if role == "qualifier" else (role,)
        if result is None and role != "qualifier":
            held = set()
        if name := next((name for name in names if name and name not in held), None):
            self.reading.assign(name, companion.column, how, result)
            if companion.unit and role in LIMITS:
                self.reading.assign(f"{role}_unit", companion.unit, how, result)

    def _may_be_undetected(self, column: int, beside: list[int]) -> bool:
        """ND all down a column with a name of its own may be an analyte that we do not know."""
        header = self.header
        if not header.row.cell(column) or header.hints(column) & {"flag", "censored"}:
            return False
        if header.dialect.signatures or [*map(self._stem, beside)].count(self._stem(column)) > 1:
            return False
        values = self._values(column)
        undetected = all(len(text) > 1 and is_result(text) for text in values)
        rows = (row for row in header.body if any(map(row.cell, self.results)))
        return bool(values) and undetected and all(row.cell(column) for row in rows)

    def _ask_if_flags(self, column: int) -> None:
        header = self.header
        choices = [
            Choice(
                f"it flags {header.title(result)}",
                {"column": {header.reference(column): f"qualifier of {header.reference(result)}"}},
            )
            for result in (column - 1, column + 1)
            if result in self.results
        ]
        self.settled.add(column)
        self._ask(column, "import.may_be_flags", choices)

    def _place(self, group: list[Companion], others: Collection[int]) -> None:
        first, results, parts = group[0], self.results, self.reading.parts
        if len(group) == 1 and not first.by_contents and len(results) == 1:
            self.give(first, None, "header")
            return
        if len(group) == 1 and len(results) > 1 and self._is_outside(first):
            self._place_lone(first)
            return
        places = sorted(each.column for each in group)
        if len(group) > 1 and any(second == place + 1 for place, second in pairwise(places)):
            self._place_block(sorted(group))
            return
        flagged = first.role in FLAG_ROLES
        taken = [
            part.column
            for part in parts
            if flagged and part.column is not None and part.own.intersection(FLAG_ROLES)
            if part.how[min(part.own.intersection(FLAG_ROLES))] != "position"
        ]
        fits = by_side([each.column for each in group], results, others, taken, self.traces)
        if self.header.dialect.signatures:
            fits = by_side([each.column for each in group], results, [-1, *others])[:1]
        telling = [each for each in group if flagged and self._tells(each.column)]
        if len(fits) > 1 and telling:
            self._ask_side(group, telling[0], fits)
            return
        for each in group:
            if each.column in fits[0]:
                self.give(each, self.reading.part_at(fits[0][each.column]), "position")
            elif {each.column - 1, each.column + 1} & set(others) or each not in telling:
                self.settled.add(each.column)

    def _place_block(self, group: list[Companion]) -> None:
        """Companions that stand side by side come in the order of their results, if as many."""
        parts = self.reading.parts
        if len(group) == len(parts):
            for companion, result in zip(group, parts, strict=True):
                self.give(companion, result, "position")
        else:
            for companion in group:
                self._ask_owner(companion, parts[:_MOST_CHOICES])

    def _is_outside(self, companion: Companion) -> bool:
        """Whether a column stands beside the results as a block, and not among them."""
        results, column = self.results, companion.column
        if column > results[-1]:
            # A report's one column of units or limits is its analytes', on either side.
            if self.reading.kind == "report" and companion.role not in FLAG_ROLES:
                return True
            return column > results[-1] + 1 or results[-1] - results[-2] == 1
        if column < results[0]:
            is_flag = companion.role in FLAG_ROLES
            return column < results[0] - 1 or results[1] - results[0] == 1 or not is_flag
        return False

    def _place_lone(self, companion: Companion) -> None:
        """One column outside the results describes whole rows; but non-detects are seldom so."""
        if companion.role in FLAG_ROLES and self._censors(companion):
            column = companion.column
            nearest = min(self.reading.parts, key=lambda part: abs((part.column or 0) - column))
            self._ask_owner(companion, [nearest], or_all=True)
        elif not companion.by_contents or companion.role == "unit":
            self.give(companion, None, "contents" if companion.by_contents else "header")

    def _flag_role(self, companion: Companion, result: Part | None, how: How) -> str:
        """The role that a column's cells allow. Empty if they must be asked about."""
        values, common = self._values(companion.column), self.header.dialect
        answers = [common.meaning("yes_no", text) for text in values]
        flags = [common.meaning("flag", text) for text in values]
        if how == "chosen" or not values:
            return companion.role
        if companion.role != "qualifier":
            return (
                "qualifier"
                if all(flags) and (not all(answers) or "undetected" in flags)
                else companion.role
            )
        if not all(answers) or all(flags) or result is None:
            return "qualifier"
        if len(set(answers)) > 1 or answers[0] == "yes":
            choices = choices_for(self.header, companion.column, result, ("censored", "detected"))
            self._ask(companion.column, "import.may_be_flags", choices)
        return ""

    def _values(self, column: int) -> list[str]:
        return self.contents.values(column)

    def _meanings(self, column: int) -> list[str | None]:
        common, aliases = self.header.dialect, self.header.options.aliases
        codes = (code for text in self._values(column) for code in split_codes(text, common))
        return [common.meaning("flag", aliases.get(code.casefold(), code)) for code in codes]

    def _holds(self, column: int) -> str:
        values = self._values(column)
        if not 0 < len(values) <= MANY:
            return ""
        if all(map(unit_in, values)):
            return "unit"
        meanings = self._meanings(column)
        mostly_known = 2 * sum(map(bool, meanings)) > len(meanings)
        telling = set(meanings) - {None, "usable", "absent"}
        estimates = all(meanings) and "J" in values
        return "qualifier" if mostly_known and (telling or estimates) else ""

    def _tells(self, column: int) -> bool:
        """Whether it would matter which result the column's flags go to."""
        return bool(set(self._meanings(column)) - {"usable"})

    def _censors(self, companion: Companion) -> bool:
        if companion.role != "qualifier":
            return bool(self._values(companion.column))
        return not {*BELOW, "above"}.isdisjoint(self._meanings(companion.column))

    def _stem(self, column: int) -> str:
        """A header without the number that makes a repeated one unique: Q.1, x2."""
        return re.sub(r"\d+$", "", fold(self.header.row.cell(column)))

    def _rank(self, companion: Companion) -> int:
        spellings = self.header.dialect.columns.get(companion.role, [])
        stem = self._stem(companion.column)
        return spellings.index(stem) if stem in spellings else len(spellings)

    def _ask_owner(self, companion: Companion, results: list[Part], or_all: bool = False) -> None:
        self.settled.add(companion.column)
        if companion.role in FLAG_ROLES and not self._tells(companion.column):
            return
        column, role = companion.column, companion.role
        choices = [
            c for result in results for c in choices_for(self.header, column, result, [role])
        ]
        if or_all:
            mapped = {"map": {role: self.header.reference(column)}}
            choices.append(Choice("it holds for every result of its row", mapped))
        self._ask(column, "import.whose_column", choices)

    def _ask_side(
        self, group: list[Companion], example: Companion, fits: list[dict[int, int]]
    ) -> None:
        header, choices = self.header, []
        for pairs, side in zip(fits, ("follow", "precede"), strict=True):
            stated = {
                header.reference(
                    each.column
                ): f"{each.role} of {header.reference(pairs[each.column])}"
                if each.column in pairs
                else "ignore"
                for each in group
            }
            label = f"flags {side} their results"
            if example.column in pairs:
                label = f"for {header.title(pairs[example.column])}: {label}"
            choices.append(Choice(label, {"column": stated}))
        self.settled.update(each.column for each in group)
        self._ask(example.column, "import.whose_column", choices, [each.column for each in group])

    def _ask(
        self, column: int, code: str, choices: list[Choice], columns: list[int] | None = None
    ) -> None:
        title = self.header.title(column)
        finding = Finding(code, column=title, values=examples(self._values(column)))
        ignored = [self.header.reference(each) for each in columns or [column]]
        ignore = Choice("ignore it", {"ignore": ignored})
        free = ("column", self.header.reference(column))
        self.reading.questions.append(Question(finding, [*choices, ignore], free, column=title))
