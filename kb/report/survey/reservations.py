"""A survey's reservations, gathered: most recur at many stations for one reason."""

from dataclasses import dataclass

from kb.assess.results import CONCERNS, Assessment, Reservation
from kb.grouping import groups_of


@dataclass(frozen=True)
class SharedReservation:
    """The highest of some like reservations, and their stations, the highest first."""

    highest: Reservation
    stations: list[Assessment]


def shared_reservations(sites: list[Assessment]) -> list[SharedReservation]:
    """One for each result, level and reason. Those that raise a concern furthest come first."""
    pairs = [(site, each) for site in sites for each in site.reservations]
    pairs.sort(key=lambda pair: _weight(pair[1]), reverse=True)
    shared = []
    for alike in groups_of(pairs, lambda pair: _kind(pair[1])):
        stations = {site.site_key: site for site, _ in alike}
        shared.append(SharedReservation(alike[0][1], list(stations.values())))
    return shared


def _weight(reservation: Reservation) -> tuple[int, float]:
    return CONCERNS[reservation.concern or "unknown"], reservation.quotient


def _kind(reservation: Reservation) -> tuple[object, ...]:
    reasons = [each.code for each in (reservation.reason, *reservation.reason.remarks)]
    return reservation.subject, reservation.threshold.name, reservation.concern, *reasons
