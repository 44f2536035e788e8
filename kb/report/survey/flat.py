"""A survey's numbers, unrounded, as rows: for the workbook's flat sheets and the GeoJSON."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator

from kb.assess.areas.backgrounds import SurveyBackgrounds
from kb.assess.areas.survey import Survey
from kb.assess.flat.columns import named_cells, table_columns
from kb.assess.flat.shapes import Row
from kb.assess.results import Assessment
from kb.findings import worded
from kb.presentation.result_tables import tables_of
from kb.report.survey import words


def backgrounds(survey: Survey) -> Iterator[Row]:
    columns = table_columns(tables_of(SurveyBackgrounds)["stored"], "document")
    for each in survey.backgrounds.stored:
        line = {name: getattr(each.record, name) for name in ("slope", "intercept", "scatter")}
        yield named_cells(columns, each) | line


def station(survey: Survey, assessment: Assessment) -> Row:
    """A station in one row of plain values, as a GIS needs."""
    site = assessment.site_record
    place = {"group": site.site_group, "latitude": site.latitude, "longitude": site.longitude}
    return {"rank": survey.ranks[site.key]} | summary(assessment) | place


def geojson(survey: Survey) -> str:
    """RFC 7946: a point for each field station. One without a position has a null geometry."""
    features = []
    # Worst last, as a GIS draws the last on top.
    for each in reversed(survey.stations):
        row = station(survey, each)
        position = [row.pop("longitude"), row.pop("latitude")]
        point = None if None in position else {"type": "Point", "coordinates": position}
        feature = {"type": "Feature", "id": row["rank"], "geometry": point, "properties": row}
        features.append(json.dumps(feature, ensure_ascii=False, allow_nan=False))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def summary(site: Assessment) -> Row:
    worst = site.analytes[0] if site.concern != "unknown" else None
    return {
        "site": site.site,
        "site_key": site.site_key,
        "concern": site.concern,
        "verdict": site.verdict,
        "screening_verdict": site.screening_verdict,
        "worst": worst and words.finding(worst),
        "worst_analyte": worst and worst.analyte,
        "worst_quotient": worst and worst.quotient,
        "worst_is_lower_bound": worst and worst.lower_bound,
        **{
            concern: "; ".join(row.analyte for row in site.analytes if row.concern == concern)
            for concern in ("high", "moderate")
        },
        "hot_spots": len(site.hot_spots),
        **{
            way: "; ".join(t.subject for t in site.trends if t.current and t.direction == way)
            for way in ("rising", "falling")
        },
        "assessed": len(site.scope.assessed),
        "unassessed": len(site.scope.unassessed),
        "first_date": site.period.first,
        "last_date": site.period.last,
        "environment": site.environment,
        "verdict_evidence": site.verdict_evidence,
        **{group.group: group.concern for group in site.groups},
        "reservations": "; ".join(dict.fromkeys(each.subject for each in site.reservations)),
    }


def contrasts(survey: Survey) -> Iterator[Row]:
    for c in survey.contrasts:
        ours, theirs = c.here.median or (None, None), c.reference.median or (None, None)
        yield {
            "group": c.group,
            "analyte": c.analyte,
            "medium": c.panel.medium,
            "sampled": words.specimen(c.here.specimen),
            "unit": words.terms(c.here.unit_basis),
            "stations": len(c.here.cells),
            "median.low": ours[0],
            "median.high": ours[1],
            "reference": survey.reference,
            "reference.stations": len(c.reference.cells),
            "reference.median.low": theirs[0],
            "reference.median.high": theirs[1],
            "ratio": c.ratio,
            "stations_above_reference": c.above,
            "p": c.p,
            "adjusted_p": c.adjusted_p,
            "higher": c.higher,
        }


def gaps(sites: Iterable[Assessment]) -> Iterator[Row]:
    for site in sites:
        reasons = defaultdict(list)
        for gap in site.not_assessed:
            reasons[gap.reason].append(gap.analyte)
        for reason, analytes in reasons.items():
            why = worded(reason, "document")
            yield {"site": site.site, "reason": why, "analytes": "; ".join(analytes)}
