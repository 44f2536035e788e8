"""Writing a survey's files."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from kb.assess.areas.survey import Progress, Survey
from kb.assess.many import SITES_PER_WORKER
from kb.errors import KbError
from kb.report.definition import Cover
from kb.report.files import write_files
from kb.report.render import in_formats
from kb.report.survey.document import survey_html
from kb.report.survey.flat import geojson
from kb.report.survey.workbook import survey_xlsx
from kb.text import one_line
from kb.workers import Workers


class SurveyIncompleteError(KbError):
    """The survey was written, to `paths`, without the sites of `failures`."""

    def __init__(self, failures: list[tuple[str, str]], paths: list[Path]) -> None:
        lines = "".join(f"\n  {one_line(site)}: {one_line(why)}" for site, why in failures)
        super().__init__(f"The survey was written without what could not be assessed:{lines}")
        self.failures, self.paths = failures, paths


def write_survey(
    survey: Survey,
    folder: Path,
    formats: Sequence[str],
    cover: Cover,
    templates: Path | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """All are made before any is written, so that a failure leaves no mix of old and new."""
    # A large survey's PDF is laid out in a worker, while its workbook is made here.
    is_large = "pdf" in formats and len(survey.sites) >= SITES_PER_WORKER
    with Workers(1 if is_large else 0, nullcontext) as workers:
        html = survey_html(survey, cover, templates)
        documents = workers.begin(partial(_documents, html, formats, cover), None)
        if progress:
            progress("Writing the workbook")
        numbers: dict[str, str | bytes] = {"xlsx": survey_xlsx(survey, cover)}
        numbers["geojson"] = geojson(survey)
        if progress:
            progress("Laying out the document")
        contents = documents()[0] | numbers
    paths = write_files(folder, {f"survey.{end}": each for end, each in contents.items()})
    if survey.failures:
        raise SurveyIncompleteError(survey.failures, paths)
    return paths


def _documents(
    html: str, formats: Sequence[str], cover: Cover, tool: None
) -> list[dict[str, str | bytes]]:
    return [in_formats(html, formats, cover)]
