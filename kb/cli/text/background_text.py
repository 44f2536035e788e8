"""Learned backgrounds as text for a terminal."""

from kb.cli.common import printable
from kb.cli.text.assessment_tables import print_bullets, print_general, print_not_assessed
from kb.cli.text.curation_text import print_impact
from kb.curate.changes.backgrounds import BackgroundRun
from kb.presentation.general_tables import general_tables
from kb.text import count

_MOST_CHANGES = 8


def print_background(run: BackgroundRun) -> None:
    """What was learned, what was not, and what it changes."""
    print(printable(f"== {run.name} ({count(run.stations, 'station')})"))
    for table in general_tables(run, "terminal"):
        if table.declared.name == "backgrounds":
            print_general(table)
    print_not_assessed(run.not_learned, "Not learned")
    print_bullets("Withdrawn, as they were not learned again", run.withdrawn)
    if run.impact:
        print_impact(run.impact, run.revision, _MOST_CHANGES)
    if run.revision:
        print(f"\nStored as revision {run.revision}.")
    elif run.backgrounds and not run.dry_run:
        print("\nNothing was stored: the store has this background already.")
    else:
        print("\nNothing was stored.")
