"""Workers, and leaving out predictions for a ranked list or a survey, change no answer."""

import os
import time
from functools import partial

import psutil
import pytest

from kb.assess import many
from kb.assess.areas.animals import estimates
from kb.assess.ranking import RankedSite, worst_first
from kb.jsonable import to_json
from kb.query.options import Options
from kb.query.sites import find_sites


def in_which_process(assessor):
    time.sleep(0.02)
    return [os.getpid()]


def with_process(site, assessor):
    time.sleep(0.02)
    return [(os.getpid(), each) for each in assessor.assess([site])]


def test_a_worker_gives_the_same_assessments_at_the_same_revision(knowledge_base, monkeypatch):
    monkeypatch.setenv("KB_PROCESSES", "2")
    expected = [to_json(each) for each in knowledge_base.assess(all=True, seed=3)]
    revision = knowledge_base.assess("palo-alto")[0].provenance.revision
    file = knowledge_base.path.with_name("later.csv")
    file.write_text("site,medium,analyte,value,unit,basis\nLater,sediment,Cd,9,ug/g,dry\n")
    knowledge_base.import_files([file])
    with (
        knowledge_base.read(revision) as snapshot,
        many.assessor_pool(snapshot, Options(seed=3), many.SITES_PER_WORKER) as pool,
    ):
        deadline = time.monotonic() + 120
        while len(set(pool.run([in_which_process] * 8))) < 2:
            assert time.monotonic() < deadline
        found = list(pool.run(partial(with_process, s) for s in find_sites(snapshot, [], True)))
    assert len({process for process, _ in found}) == 2
    assert [to_json(each) for _, each in found] == expected


@pytest.mark.parametrize(("sites", "workers"), [(3, 0), (many.SITES_PER_WORKER, 1)])
def test_only_many_sites_start_a_worker(empty, add_sites, monkeypatch, sites, workers):
    monkeypatch.setenv("KB_PROCESSES", "2")
    names = [f"Site {n:02}" for n in range(sites)]
    add_sites({name: [{"value": 1.0}] for name in names}, environment="marine")
    before = len(psutil.Process().children())
    assessments = empty.iter_assessments(all=True)
    first = next(assessments)
    assert len(psutil.Process().children()) - before == workers
    assert [first.site, *(each.site for each in assessments)] == names
    add_sites({"The store is free again": [{"value": 1.0}]})


@pytest.mark.parametrize(
    "options", [{}, {"framework": "us-consumption"}, {"species": ["Mytilus edulis"]}], ids=str
)
def test_a_ranked_list_and_a_survey_equal_whole_assessments(knowledge_base, cases, options):
    for name in ("verdicts/pah", "verdicts/aroclor", "verdicts/stale", "answers/pcb-under-tel"):
        knowledge_base.import_files([cases / f"{name}.csv"])
    whole = knowledge_base.assess(all=True, **options)
    ranked = knowledge_base.rank_sites(all=True, **options)
    assert ranked == worst_first(map(RankedSite.of, whole))
    assert any(c.evidence == "predicted" and c.governs for a in whole for c in a.comparisons)

    def shown_in_survey(a):
        tables = a.comparisons, a.targets, a.risks, a.remedies, a.form_shares, a.reservations
        return to_json([a.concern, a.headline, estimates(a), *tables])

    with knowledge_base.read() as snapshot:
        sites = find_sites(snapshot, [], True)
        surveyed = list(
            many.assess_sites(snapshot, sites, Options(**options), many.whole, extent="survey")
        )
    assert list(map(shown_in_survey, surveyed)) == list(map(shown_in_survey, whole))
    assert sum(len(a.predictions) for a in surveyed) < sum(len(a.predictions) for a in whole)
