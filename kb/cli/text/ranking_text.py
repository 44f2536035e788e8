"""A ranked list of sites as text for a terminal."""

from collections import Counter
from collections.abc import Sequence

from kb.assess.ranking import RankedSite
from kb.assess.results import CONCERNS
from kb.cli.common import print_table
from kb.findings import Finding
from kb.store.conflicts import read_conflicts
from kb.store.snapshot import Snapshot
from kb.text import count, listing


def print_ranked(sites: Sequence[RankedSite]) -> None:
    """One line for each site, and how many are of each concern."""
    print_table(("concern", "site", "latest", "assessed", "for"), [_row(site) for site in sites])
    counts = Counter(site.concern for site in sites)
    tally = ", ".join(f"{counts[concern]:,} {concern}" for concern in CONCERNS if counts[concern])
    print(f"\n{count(len(sites), 'site')}: {tally or 'nothing to assess'}.")
    if doubted := sum(1 for site in sites if site.doubts):
        print(f"Results are in doubt at {count(doubted, 'site')}; `kb check` says why.")


def print_open_conflicts(snapshot: Snapshot) -> None:
    """A ranking does not follow each conflict to its sites, so says only that there are some."""
    if conflicts := read_conflicts(snapshot):
        print(Finding("upgrade.some_open", n=len(conflicts)))


def _row(site: RankedSite) -> tuple[str, ...]:
    assessed, unassessed = len(site.scope.assessed), len(site.scope.unassessed)
    year = (site.period.last or "")[:4]
    scope = f"{assessed} of {assessed + unassessed}"
    why = [listing(site.analytes, 3)]
    if site.reserved:
        why.append(f"reservation: {listing(site.reserved, 2)}")
    if site.doubts:
        why.append("results in doubt")
    return site.concern, site.site, year, scope, "; ".join(filter(None, why))
