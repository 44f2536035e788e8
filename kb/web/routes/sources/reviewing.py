"""The review queue: one value at a time, beside its page."""

from fastapi import APIRouter, Request
from fastapi.responses import Response
from starlette.datastructures import FormData

from kb.curate.attachments.value_pages import value_page
from kb.curate.records.catalogue import Catalogue
from kb.curate.results import Outcome
from kb.curate.review.queue import QueuedValue, ReviewQueue, as_it_stands
from kb.errors import KbError
from kb.findings import Finding
from kb.store.tables.columns import Cited
from kb.web.forms import Form, FormControl
from kb.web.jobs import Job
from kb.web.pages import own_address, page, see, url
from kb.web.routes.sites import OPTIONS, options_of
from kb.web.submission import Submission
from kb.web.workbench import Bench, Submitted, Workbench

router = APIRouter()
_CHOICES = (
    FormControl("site", "Site", "Separate several with |.", suggest="site"),
    FormControl("group", "Or a group of sites"),
    FormControl("source", "Or all the values of a source", suggest="source"),
    FormControl("all", "Or every site", control="tick"),
)
_OF_SURVEY = (FormControl("survey", "Survey"),)
_REVIEW = (
    FormControl("status", "Status"),
    FormControl("reason", "Why is it wrong?"),
    FormControl("shown", "Value"),
)
# A review changes no answer, so a queue that is being worked through keeps its order.
_LAST_CHANGE = "SELECT max(revision) FROM revision_log WHERE action NOT IN ('review', 'attach')"
_QUEUES_KEPT = 8


@router.api_route("/review", methods=["GET", "POST"])
def review(request: Request, bench: Bench, sent: Submitted, place: int = 0) -> Response:
    """The values that decide some sites' answers, or those of one source.

    `value` is the one to show, and `then` the page to go to when none is left.
    """
    query = FormData([*request.query_params.multi_items()])
    asked = Form.of([*_CHOICES, *_OF_SURVEY, *OPTIONS], query)
    asked.values["as_of"] = ""
    if not any(asked[each.name] for each in (*_CHOICES, *_OF_SURVEY)):
        return page(request, "review_choice.html", form=Form.of(_CHOICES, query))
    job = _job(bench, asked)
    if not job.ended(None if request.method == "POST" else bench.limits.ranking_seconds):
        return page(request, "queue.html", job=job)
    if job.result is None:
        form = Form.of(_CHOICES, query)
        form.refuse(job.error or KbError("The queue was stopped. Ask for it again."))
        return page(request, "review_choice.html", form.status, form=form)
    then = own_address(str(query.get("then", "")))

    def address(each: QueuedValue | None = None) -> str:
        return url("/review", **asked.given(), then=then, value=_name(each) if each else None)

    submission = Submission(request, bench, sent, Form.of(_REVIEW, sent))
    wanted = submission.form["shown"] if submission.posted else str(query.get("value", ""))
    is_stored = submission.attempt(lambda: _mark(bench, submission)) or submission.preview
    with bench.store.read() as snapshot:
        catalogue = Catalogue(snapshot)
        queue = as_it_stands(catalogue, job.result.values)
        names = [_name(each) for each in queue.values]
        at = names.index(wanted) if wanted in names else None
        if is_stored:
            following = _next_waiting(queue, at)
            return see(address(following) if following else then or address())
        shown = _next_waiting(queue, None) if at is None else queue.values[at]
        beside = value_page(catalogue, shown.value, place) if shown else None
        submission.seen = snapshot.revision
    at = queue.values.index(shown) if shown else None
    context = {"queue": queue, "at": at, "beside": beside, "address": address, "asked": asked}
    return submission.page("queue.html", job=None, then=then, **context)


def _name(each: QueuedValue) -> str:
    return f"{each.value.kind}:{each.value.key}"


def _next_waiting(queue: ReviewQueue, after: int | None) -> QueuedValue | None:
    """The next value that no one has reviewed, going round to any that were passed over."""
    start = 0 if after is None else after + 1
    in_turn = queue.values[start:] + queue.values[:start]
    return next((each for each in in_turn if each.value.status == "transcribed"), None)


def _mark(bench: Workbench, submission: Submission) -> Outcome:
    form = submission.form
    kind, _, key = form["shown"].partition(":")
    with bench.store.read() as snapshot:
        record = Catalogue(snapshot).find(kind, key)
    if record.created_revision > submission.seen:
        raise KbError(Finding("deciding.changed"))
    reason = form["reason"]
    if form["status"] == "checked" and isinstance(record, Cited):
        reason = f"Compared with {record.source}, {record.locator}"
    return bench.store.review(key, kind=kind, status=form["status"], reason=reason)


def _job(bench: Workbench, asked: Form) -> Job[ReviewQueue]:
    """The making of a queue, which is done once for as long as only reviews are stored."""
    with bench.store.read() as snapshot:
        ((revision,),) = snapshot.connection.execute(_LAST_CHANGE).fetchall()

    def make(job: Job[ReviewQueue]) -> ReviewQueue:
        if asked["source"]:
            return bench.store.queue(paper=asked["source"])
        if asked["survey"]:
            survey = bench.documents.get("survey", asked["survey"])
            return bench.store.queue(
                survey.sites,
                reference=survey.asked.get("reference"),
                framework=survey.framework,
                consumers=Form.of(OPTIONS, survey.asked).several("consumers"),
                progress=job.count,
            )
        return bench.store.queue(
            asked.several("site"),
            all=bool(asked["all"]),
            group=asked["group"] or None,
            progress=job.count,
            **options_of(asked),
        )

    name = url(str(revision), **asked.given())
    kept = bench.queues.get(name)
    if kept is None or (kept.ended() and kept.result is None):
        kept = bench.queues[name] = Job(make)
    for old in [*bench.queues][:-_QUEUES_KEPT]:
        bench.queues.pop(old).stopped = True
    return kept
