"""A clean-up plan in the terminal."""

from kb.assess.cleanup.results import CleanupPlan
from kb.cli.common import printable
from kb.cli.text.assessment_tables import print_bullets, print_general
from kb.presentation.general_tables import general_tables

_MOST_ROWS = 20


def print_plan(plan: CleanupPlan) -> None:
    """The answer and its figures, the worst stations, the cautions, and the files written."""
    print(printable(" ".join(filter(None, (plan.headline, plan.outcome)))), end="\n\n")
    width = max(len(name) for name, _ in plan.figures)
    for name, value in plan.figures:
        print(printable(f"{name:<{width}}  {value}"))
    grounds = [plan.goal_statement, plan.rule_statement, plan.area_statement]
    if plan.action_level is not None:
        grounds.append(plan.replacement_statement)
    print_bullets("What it rests on", grounds)
    for table in general_tables(plan, "terminal", _MOST_ROWS):
        print_general(table)
    print_bullets("Before relying on it", plan.remarks)
    if plan.files:
        print("", *plan.files, sep="\n")
