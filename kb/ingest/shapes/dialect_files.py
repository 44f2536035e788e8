"""What a file in seed/dialects may hold. Anything else is refused, and never passed over."""

import re
from collections.abc import Collection, Mapping
from typing import Any, get_args

from kb.data_files import DataFile
from kb.ingest.cells.dates import DateOrder
from kb.ingest.cells.depths import metres_per
from kb.ingest.cells.packed import DATE_FORMS, POSITION_FORMS
from kb.store import codes

COMMON = "common"
SKIP = "skip: "
# Values that have no column: one medium's basis or unit, how to take open results, and how
# dates and positions are packed.
BASIS_FIELDS = tuple(f"{medium}_basis" for medium in ("sediment", "suspended", "food", "tissue"))
UNIT_FIELDS = (*(f"{medium}_unit" for medium in get_args(codes.Medium)), "major_unit")
SIDES = {"latitude_side": ("north", "south"), "longitude_side": ("east", "west")}
READINGS = {
    "empty_result": ("non-detect", "missing"),
    "under_limit": ("non-detect", "detect"),
    "negative": ("limit", "non-detect"),
    "date_form": tuple(DATE_FORMS),
    "position_form": POSITION_FORMS,
}

_KEYS: dict[str, type] = {
    "name": str,
    "signatures": list,
    "preamble_signature": str,
    "portal": bool,
    "own_headers_only": bool,
    "medium_from_unit": bool,
    "fill_down": bool,
    "same_station_km": float,
    "dates": str,
    "declared_units": str,
    "codes_of": str,
    "columns": dict,
    "codes": dict,
    "hints": dict,
    "within": dict,
    "defaults": dict,
    "medium_of": dict,
    "preamble": dict,
    "coded": list,
}
_MEDIA = (*get_args(codes.Medium), "groundwater")
_ENVIRONMENTS = get_args(codes.Environment)
_YES_NO = ("yes", "no")
_FLAGS = (
    *("below", "undetected", "unquantified", "above", "trace", "at most", "at least", "absent"),
    *("rejected", "suspect", "context", "usable"),
)
# The meanings that each code list may give. None allows any text.
_MEANINGS: dict[str, Collection[str] | None] = {
    "medium": _MEDIA,
    "submedium": _MEDIA,
    "solid_fraction": ("sediment", "suspended"),
    "basis": get_args(codes.Basis),
    "environment": _ENVIRONMENTS,
    "site_type": _ENVIRONMENTS,
    "fraction": ("dissolved", "recoverable", "total", "particulate", "unstated"),
    "filtration": ("dissolved", "total"),
    "subheading_filtration": ("dissolved", "total"),
    "subheading_result_type": ("surrogate", "qc", "extract"),
    "sample_type": ("field", "duplicate"),
    "limit_type": ("upper", "detection", "other"),
    "uncertainty_type": ("sd", "expanded", "percent"),
    "statistic": ("sample", "mean", "median"),
    "site": ("unnamed",),
    "name": ("control",),
    "comparison": ("guideline", "either"),
    "ambiguous_flag": ("ambiguous",),
    "doubtful_flag": ("doubtful",),
    "doubtful_comment": ("doubtful",),
    "remark": ("remark",),
    "summary_row": ("summary", "doubtful"),
    "sheet": ("other",),
    "value_prefix": ("rejected", "suspect", "usable"),
    "word_role": (
        *("value", "qualifier", "censored", "detected", "unit", "basis"),
        *("detection_limit", "reporting_limit", "other"),
    ),
    "word_fraction": ("dissolved", "total recoverable", "total"),
    "word_medium": _MEDIA,
    "word_filler": ("filler",),
    "note_ignored": ("ignored",),
    "note_basis": get_args(codes.Basis),
    "note_environment": _ENVIRONMENTS,
    "note_fraction": ("dissolved", "total"),
    "note_medium": _MEDIA,
    **dict.fromkeys(("word_tissue", "note_tissue", "abbreviation", "symbol"), None),
    "heading": ("reference",),
    "unknown_analyte": (),
    "index": ("index",),
    "derived": ("derived",),
    "degrees": ("degrees",),
    "sex": ("sex",),
    "of_a_site": ("group", "description"),
    **dict.fromkeys(("language", "false_friend"), None),
    "basis_remark": get_args(codes.Basis),
    "converted": ("converted",),
    **dict.fromkeys(("flag", "qualifier", "validation", "condition", "status"), _FLAGS),
    **dict.fromkeys(
        ("yes_no", "detected", "censored", "reportable", "rejected", "duplicate"), _YES_NO
    ),
    **dict.fromkeys(("analyte", "tissue", "extraction", "unit", "no_habitat"), None),
}
# These lists describe a place or a header, so they have no row to skip.
_NEVER_SKIP = (
    *("environment", "site_type", "site", "name", "no_habitat", "summary_row", "heading"),
    *("subheading_filtration", "subheading_result_type"),
)
# Patterns for the names of samples, beside those for fields.
_SAMPLE_ENDINGS = ("spiked", "duplicated")
_VALUES: dict[str, Collection[str]] = {
    "medium": _MEDIA,
    "environment": _ENVIRONMENTS,
    **dict.fromkeys(("basis", *BASIS_FIELDS), get_args(codes.Basis)),
    **READINGS,
    **SIDES,
}


def check_dialect(file: DataFile, common: DataFile, others: Collection[str]) -> None:
    """Check each key, field, code and default. Patterns are checked as they are compiled."""
    content = file.content
    for key, value in content.items():
        file.check_name(key, "key", key, _KEYS)
        file.check_kind(key, value, _KEYS[key])
    required = ["name", "columns"]
    if file is common:
        required += ["same_station_km", "hints"]
    for key in required:
        if key not in content:
            raise file.fault(key, "It is required.")
    if file is not common and not (content.get("signatures") or "preamble_signature" in content):
        raise file.fault("signatures", "Without these no file would be of this dialect.")
    for headers in content.get("signatures", ()):
        if type(headers) is not list or not headers:
            raise file.fault("signatures", 'It must be lists of headers: [["Site", "Param"]].')
        file.check_texts("signatures", headers)
    if not content.get("same_station_km", 0) >= 0:
        raise file.fault("same_station_km", "It cannot be negative.")
    if "dates" in content:
        file.check_name("dates", "order", content["dates"], get_args(DateOrder))
    if "codes_of" in content:
        file.check_name("codes_of", "dialect", content["codes_of"], others)
    if "preamble_signature" in content:
        compiled(file, "preamble_signature", content["preamble_signature"])
    if "declared_units" in content:
        groups = compiled(file, "declared_units", content["declared_units"]).groupindex
        if not {"header", "unit"} <= groups.keys():
            raise file.fault("declared_units", "It needs the groups header and unit.")
    _check_tables(file, common.content["columns"], common.content["hints"])
    _check_codes(file)


def compiled(file: DataFile, key: str, pattern: str) -> re.Pattern[str]:
    """A regular expression that stands under this key."""
    try:
        return re.compile(pattern)
    except re.error as error:
        raise file.fault(key, f"It is no regular expression: {error}.") from error


def _check_tables(file: DataFile, fields: Collection[str], hints: Collection[str]) -> None:
    content = file.content
    for table, noun, known in (("columns", "field", fields), ("hints", "hint", hints)):
        for name, texts in content.get(table, {}).items():
            file.check_name(f"{table}.{name}", noun, name, known)
            file.check_texts(f"{table}.{name}", texts)
    for table, known in (("within", [*fields, *_SAMPLE_ENDINGS]), ("preamble", fields)):
        for name, pattern in content.get(table, {}).items():
            key = f"{table}.{name}"
            file.check_name(key, "field", name, known)
            file.check_kind(key, pattern, str)
            groups = compiled(file, key, pattern).groups
            if table == "within" and not groups:
                raise file.fault(key, "It needs a group, in brackets, around the part to take.")
            if table == "preamble" and groups > 1:
                raise file.fault(key, "It may have only one group.")
    settable = [name for name in fields if name != "value"]
    defaults = content.get("defaults", {})
    _check_values(
        file, "defaults", defaults, [*settable, *BASIS_FIELDS, *UNIT_FIELDS, *SIDES, *READINGS]
    )
    for header, medium in content.get("medium_of", {}).items():
        file.check_kind(f"medium_of.{header}", medium, str)
        file.check_name(f"medium_of.{header}", "medium", medium, _MEDIA)
    for group in content.get("coded", ()):
        file.check_kind("coded", group, dict)
        file.check_kind("coded.analytes", group.get("analytes"), dict)
        for code, analyte in group["analytes"].items():
            file.check_kind(f"coded.analytes.{code}", analyte, str)
        shared = {name: text for name, text in group.items() if name != "analytes"}
        _check_values(file, "coded", shared, settable)


def _check_values(
    file: DataFile, table: str, values: Mapping[str, Any], fields: Collection[str]
) -> None:
    for name, text in values.items():
        key = f"{table}.{name}"
        file.check_name(key, "field", name, fields)
        file.check_kind(key, text, str)
        if name in _VALUES:
            file.check_name(key, "value", text, _VALUES[name])
        if name in ("depth_unit", "water_depth_unit") and metres_per(text) is None:
            raise file.fault(key, f"{text!r} is not a unit of depth.")


def _check_codes(file: DataFile) -> None:
    for code_list, meanings in file.content.get("codes", {}).items():
        file.check_name(f"codes.{code_list}", "code list", code_list, _MEANINGS)
        file.check_kind(f"codes.{code_list}", meanings, dict)
        allowed = _MEANINGS[code_list]
        for meaning, patterns in meanings.items():
            key = f"codes.{code_list}.{meaning}"
            file.check_texts(key, patterns)
            if not patterns:
                raise file.fault(key, "It needs at least one code.")
            for pattern in patterns:
                if re.search("[A-Z]", re.sub(r"\\.", "", pattern)):
                    raise file.fault(key, f"Codes are matched in lower case; {pattern!r} is not.")
            if meaning.startswith(SKIP):
                if code_list in _NEVER_SKIP:
                    raise file.fault(key, "This list cannot skip rows.")
            elif allowed is not None:
                file.check_name(key, "meaning", meaning, allowed)
