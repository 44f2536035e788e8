"""After any change, cached results equal fresh ones, and sites out of its reach are left alone."""

import itertools
import json
import os
import random
import re
import shutil
from pathlib import Path

import duckdb
import pytest

import kb
from kb.assess.flat import TABLE_NAMES, stored
from kb.assess.flat.cache import Cache, ReplacedError, with_cache
from kb.assess.flat.dependencies import Dependencies
from kb.assess.flat.tables import ASSESSMENT_TABLES
from kb.errors import KbError
from kb.query.options import Options
from kb.store.sql_needs import EVERY_SITE
from kb.store.tables import Calibration, Doubt, Note, Observation, Site, Source

HEADER = "site,latitude,longitude,environment,date,medium,species,analyte,value,unit,basis\n"
WORM = "Arenicola marina"
PAIRED, UNPAIRED = ("p1", "p2", "p3", "p4"), ("u1", "u2")
ALL = None  # a change that may touch any site


class History:
    """A store and the changes that can be made to it. Each returns the sites that it can touch."""

    def __init__(self, store, folder, seed):
        self.store, self.folder, self.chance = store, folder, random.Random(seed)
        self.numbers = itertools.count(seed * 1000)
        self.reach = {}  # by revision

    def rows(self, site, year=2020, analyte="Cd"):
        place = f"{site},{50 + (PAIRED + UNPAIRED + (site,)).index(site)},-4,marine,{year}-06-01"
        level = self.chance.uniform(0.2, 5)
        rows = f"{place},sediment,,{analyte},{level:.4f},mg/kg,dry\n"
        if site in PAIRED and analyte == "Cd":
            rows += (
                f"{place},tissue,{WORM},Cd,{level * self.chance.uniform(0.8, 1):.4f},mg/kg,dry\n"
            )
        return rows

    def load(self, rows):
        path = self.folder / f"results-{next(self.numbers)}.csv"
        path.write_text(HEADER + rows)
        return self.store.import_files(path)

    def edit(self, kind, key, **fields):
        self.store.edit(kind, key, reason="Test", impact=False, **fields)

    def put(self, *records, observations=()):
        with self.store.write("add", "Test") as change:
            change.put(records)
            change.add_observations(observations)

    def any_site(self):
        return self.chance.choice(self.store.sql("SELECT key FROM sites ORDER BY 1").rows)[0]

    def any_file(self):
        """An imported file, and the sites that cite it."""
        query = "SELECT source, list(DISTINCT site_key) FROM observations GROUP BY 1 ORDER BY 1"
        source, sites = self.chance.choice(self.store.sql(query).rows)
        return source, ALL if source.startswith("paper") else set(sites)

    def site_reach(self, site):
        return ALL if site.startswith("published") else {site}

    def import_more(self):
        site = self.chance.choice(PAIRED + UNPAIRED)
        self.load(self.rows(site, self.chance.randint(2019, 2022)))
        return {site}

    def import_new_site(self):
        site = f"new{next(self.numbers)}"
        self.load(self.rows(site) + self.rows(site, analyte=f"Fictine {site}"))
        return {site}

    def move_site(self):
        site = self.any_site()
        self.edit("site", site, latitude=self.chance.uniform(40, 60), site_group="Moved")
        return self.site_reach(site)

    def freshen_site(self):
        site = self.chance.choice(UNPAIRED)
        self.edit("site", site, environment="freshwater", description=str(next(self.numbers)))
        return {site}

    def withdraw_results(self):
        """A calibration that was learned from them goes stale, for every site."""
        with self.store.write("retract", "Test") as change:
            change.connection.execute(
                f"UPDATE observation_history SET retired_revision = {change.revision} "
                "WHERE site = 'p1' AND medium = 'tissue' AND retired_revision IS NULL"
            )
        return ALL

    def retract_site(self):
        site = "u2"
        self.store.retract("site", site, reason="Test", with_observations=True, impact=False)
        return {site}

    def edit_threshold(self):
        self.edit("threshold", "tel-marine-sediment-cd", value=f"{self.chance.uniform(0.1, 3):.3f}")
        return ALL

    def edit_parameter(self):
        self.edit("parameter", "arenicola-cd-ae", value=f"{self.chance.uniform(0.1, 0.9):.3f}")
        return ALL

    def add_reference(self):
        key = f"reference-{next(self.numbers)}"
        self.put(Source.checked(key=key, kind="article", label=key, title=key))
        self.put(self.note("source", key, source=key))
        return set()

    def relabel_file(self):
        source, sites = self.any_file()
        self.edit("source", source, label=f"Label {next(self.numbers)}")
        return sites

    def relabel_cited_source(self):
        query = "SELECT source FROM thresholds WHERE key = 'tel-marine-sediment-cd'"
        self.edit("source", self.store.sql(query).rows[0][0], label=f"Label {next(self.numbers)}")
        return ALL

    def note(self, subject_type, subject, source):
        fields = {"kind": "caveat", "body": "Mind this.", "locator": "p. 1", "source": source}
        key = f"note-{next(self.numbers)}"
        return Note.checked(key=key, subject_type=subject_type, subjects=[subject], **fields)

    def note_on_site(self):
        site = self.any_site()
        self.put(self.note("site", site, self.any_file()[0]))
        return self.site_reach(site)

    def publish_site(self):
        """Its pair enters the model's error everywhere."""
        number = next(self.numbers)
        paper, site = f"paper-{number}", f"published-{number}"
        both = {"site": site, "source": paper, "analyte": "Cd", "unit": "ug/g", "basis": "dry"}
        self.put(
            Source.checked(key=paper, kind="article", label=paper, title=paper),
            Site.checked(key=site, name=site, environment="marine", source=paper),
            observations=[
                Observation.checked(**both, ordinal=1, medium="sediment", value=1),
                Observation.checked(**both, ordinal=2, medium="tissue", species=WORM, value=9),
            ],
        )
        return ALL

    def calibrate(self):
        self.store.calibrate()
        return ALL

    def undo(self):
        revision = self.revision()
        self.store.undo(revision, impact=False)
        ((calibrated,),) = self.store.sql("SELECT count(*) FROM calibrations").rows
        return ALL if calibrated else self.reach.get(revision, ALL)

    def by_another_client(self, statement):
        with duckdb.connect(self.store.path) as other:
            other.execute(statement)

    def overwrite_results(self):
        site = self.any_site()
        self.by_another_client(
            f"UPDATE observation_history SET value = value * 3 WHERE site = '{site}'"
        )
        return self.site_reach(site)

    def overwrite_thresholds(self):
        self.by_another_client(
            "UPDATE threshold_history SET value = value / 2 WHERE analyte = 'Cd'"
        )
        return ALL

    def let_years_pass(self):
        self.by_another_client("UPDATE revision_log SET made_at = made_at - INTERVAL 4 YEAR")
        return ALL

    def restore_backup(self):
        """Its later revisions then take numbers that the cache has seen with other contents."""
        shutil.copy(self.folder / "backup.duckdb", self.store.path)
        self.reach.clear()
        return ALL

    def year(self):
        return self.store.sql("SELECT year(arg_max(made_at, revision)) FROM revisions").rows[0][0]

    def revision(self):
        return self.store.sql("SELECT max(revision) FROM revisions").rows[0][0]


CHANGES = (
    *("import_more", "import_new_site", "move_site", "freshen_site", "withdraw_results"),
    *("retract_site", "edit_threshold", "edit_parameter", "add_reference", "relabel_file"),
    *("relabel_cited_source", "note_on_site", "publish_site", "calibrate", "undo"),
    *("overwrite_results", "overwrite_thresholds", "let_years_pass", "restore_backup"),
)


@pytest.fixture(scope="module")
def start(siteless, tmp_path_factory):
    folder = tmp_path_factory.mktemp("start")
    history = History(kb.open(shutil.copy(siteless.path, folder / "kb.duckdb")), folder, 0)
    history.load("".join(map(history.rows, PAIRED + UNPAIRED)))
    return history.store.path


@pytest.fixture
def history(start, tmp_path, monkeypatch):
    monkeypatch.setenv("KB_CACHE", str(tmp_path / "cache"))
    shutil.copy(start, tmp_path / "backup.duckdb")
    return History(kb.open(shutil.copy(start, tmp_path / "kb.duckdb")), tmp_path, 1)


def cached(store, monkeypatch, tables=TABLE_NAMES, as_of=None):
    """Every table's rows as they are kept, and the sites that had to be assessed for them."""
    put, assessed, rows = Cache.put, set(), {}

    def watched(cache, site, *rest):
        assessed.add(site)
        put(cache, site, *rest)

    def read(cache):
        sites = results._sites(EVERY_SITE)
        for table in tables:
            results._compute(cache, table, sites)
            rows[table] = {site: json.loads(results._get(cache, table, site)) for site in sites}

    with monkeypatch.context() as patch, store.read(as_of) as snapshot:
        patch.setattr(Cache, "put", watched)
        results = stored.StoredResults(snapshot)
        stored.with_cache(snapshot, read)
    return rows, assessed


def fresh(store, monkeypatch, tables):
    with monkeypatch.context() as patch:
        patch.setenv("KB_CACHE", str(store.path / "not a folder"))
        patch.setattr(Dependencies, "digests", lambda _, sites: dict.fromkeys(sites, ""))
        rows, assessed = cached(store, monkeypatch, tables)
    assert assessed == rows["assessments"].keys()
    return rows


def follow(history, monkeypatch, changes, tables=TABLE_NAMES):
    """Make the changes one by one. Gives those that altered any result."""
    before, _ = cached(history.store, monkeypatch, tables)
    telling = []
    for step, change in enumerate(changes, 1):
        revision, year = history.revision(), history.year()
        try:
            reach = getattr(history, change)()
        except KbError:
            reach = set()  # Refused, as an undo of what later changes rest on is.
        if history.year() != year:
            reach = ALL  # Samples may have grown old.
        if history.revision() > revision:
            history.reach[history.revision()] = reach
        after, assessed = cached(history.store, monkeypatch, tables)
        assert after == fresh(history.store, monkeypatch, tables), changes[:step]
        assert reach is ALL or assessed <= reach, changes[:step]
        if after != before:
            telling.append(change)
        before = after
    return telling


def test_random_changes(history, monkeypatch):
    """Each kind of change once, in an order that KB_TEST_SEED varies."""
    history.chance.seed(int(os.environ.get("KB_TEST_SEED", 1)))
    changes = history.chance.sample(CHANGES, len(CHANGES))
    assert len(follow(history, monkeypatch, changes, ASSESSMENT_TABLES)) > len(changes) / 2


def test_what_is_learned_from_other_sites_is_followed(history, monkeypatch):
    changes = ["publish_site", "calibrate", "import_more", "withdraw_results"]
    assert follow(history, monkeypatch, changes) == changes


def test_rows_carry_the_revision_that_is_read_and_an_earlier_one_is_its_own(history, monkeypatch):
    store, first = history.store, history.revision()
    before, _ = cached(store, monkeypatch)
    history.import_more()
    latest = history.revision()
    assert {row["revision"] for row in store.ranked_sites()} == {latest}
    assert store.sql("SELECT DISTINCT revision FROM assessments").rows == [(latest,)]
    earlier, assessed = cached(store, monkeypatch, as_of=first)
    assert earlier == before and len(assessed) == 1


def digests(store, **options):
    with store.read() as snapshot:
        return Dependencies(snapshot, Options(**options)).digests(PAIRED + UNPAIRED)


def touched(store, change, **options):
    before = digests(store, **options)
    change()
    return {site for site, digest in digests(store, **options).items() if digest != before[site]}


def test_a_neighbour_counts_where_results_are_borrowed(history):
    # The sites stand in a row, a degree of latitude (111 km) apart.
    def load():
        history.load(history.rows("p2", 2021))

    def move():
        history.edit("site", "u2", latitude=49)

    assert touched(history.store, load, within_km=120) == {"p1", "p2", "p3"}
    assert touched(history.store, move, within_km=120) == {"u2", "u1", "p1"}


def test_a_later_year_counts_everywhere_if_the_framework_has_a_common_year(history):
    def load(year):
        return lambda: history.load(history.rows("u1", year))

    framework = "ospar"
    assert touched(history.store, load(2019), framework=framework) == {"u1"}
    assert touched(history.store, load(2021), framework=framework) == {*PAIRED, *UNPAIRED}


def test_a_table_that_is_not_known_counts_everywhere_with_the_sites_that_it_names(history):
    def run(statement):
        return touched(history.store, lambda: history.by_another_client(statement))

    def load(site):
        return touched(history.store, lambda: history.load(history.rows(site, 2021)))

    every = {*PAIRED, *UNPAIRED}
    columns = "key TEXT, learned JSON, created_revision INTEGER, retired_revision INTEGER"
    assert run(f"CREATE TABLE novel_history ({columns})") == every
    assert run("""INSERT INTO novel_history VALUES ('a', '{"from": ["p1"]}', 1, NULL)""") == every
    assert load("p1") == every
    assert load("p2") == {"p2"}
    assert run("""CREATE SCHEMA s; CREATE TABLE s."o'dd" AS SELECT '\\x00'::BLOB b""") == every
    assert run("""UPDATE s."o'dd" SET b = '\\x01'""") == every


def test_a_doubt_counts_for_its_file_and_a_site_model_follows_its_sites(history):
    def put(*records):
        return touched(history.store, lambda: history.put(*records))

    def load(site):
        return touched(history.store, lambda: history.load(history.rows(site, 2021)))

    source = history.load(history.rows("u1", 2021)).files[0].source
    doubt = Doubt.checked(key="doubt", source=source, sites=["u2"], message="Too low?")
    assert put(doubt) == {"u1", "u2"}
    model = Calibration.checked(
        key="model", species=WORM, analyte="Cd", pathways="food", medium="sediment", sites=["p1"]
    )
    assert put(model) == load("p1") == {*PAIRED, *UNPAIRED}
    assert load("p2") == {"p2"}


def test_rows_of_another_state_are_never_read(history):
    def read(cache):
        cache.put("site", "later", {"table": "[]"})
        with pytest.raises(ReplacedError):
            cache.get("table", "site", "earlier")
        cache.keep_only([])
        return cache.missing("table", {"site": "later"})

    with history.store.read() as snapshot:
        assert with_cache(snapshot, read) == {"site"}


# What one site's assessment could learn of other sites, or of the revision that it is made at.
LOOKS_BEYOND = re.compile(
    r"observation_history|site_history|revision_log|\(\s*Site[,)]|revision_time"
    r"|(?:snapshot|knowledge|provenance)\.revision\b|knowledge\.sources\.\w+\(|latest_years\("
)
ACCOUNTED_FOR = {
    "assess/background/stored.py": "the revision of a background, which is part of its record",
    "assess/cleanup/planner.py": "makes a plan, which is never cached",
    "assess/background/learning.py": "runs before a background is stored, not in an assessment",
    "assess/background/staleness.py": "whether a background has lost results",
    "query/models/site_models.py": "the stations of a site model, and where results were withdrawn",
    "assess/assessor.py": "puts the revision in the provenance",
    "assess/many.py": "opens the same revision in each worker",
    "assess/next_steps.py": "the year of the revision",
    "assess/result_parts/provenance.py": "declares the provenance",
    "assess/results.py": "declares the provenance",
    "assess/trends/finder.py": "the latest years",
    "predict/corrections.py": "whether a calibration is stale",
    "predict/model_error.py": "the published sites",
    "query/knowledge.py": "holds the revision",
    "query/readings.py": "own results and the latest years",
    "query/sites.py": "chooses sites, and finds neighbours",
}


def test_whatever_looks_beyond_its_own_site_is_in_the_digest():
    root = Path(kb.__file__).parent
    found = {
        path.relative_to(root).as_posix()
        for package in ("assess", "predict", "query")
        for path in (root / package).rglob("*.py")
        if path.parent.name not in ("flat", "areas")
        and LOOKS_BEYOND.search(path.read_text("utf-8"))
    }
    assert found <= ACCOUNTED_FOR.keys(), (
        "If a site's results now depend on this, add it to kb/assess/flat/dependencies.py. "
        "Then list the file here."
    )
