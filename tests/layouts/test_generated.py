"""A quick share of the generated layouts. `make layouts` tries 2,000."""

from collections import Counter

import pytest

from tests.layouts.tables import Layout
from tests.layouts.trial import ASKED, UNASKED, WRONG, true_values, try_layout

QUICK = range(80)


def test_each_gives_the_true_values_and_most_need_no_question(siteless, tmp_path):
    trials = [try_layout(seed, siteless.path, tmp_path) for seed in QUICK]
    assert [(t.seed, t.detail) for t in trials if t.outcome not in (UNASKED, ASKED)] == []
    assert Counter(trial.outcome for trial in trials)[UNASKED] >= 0.85 * len(trials)


@pytest.mark.parametrize("seed", [1204, 1289, 1527])
def test_rare_layouts_beyond_the_quick_share(siteless, tmp_path, seed):
    trial = try_layout(seed, siteless.path, tmp_path)
    assert trial.outcome in (UNASKED, ASKED), trial.detail


def test_a_misreading_would_be_noticed(siteless, tmp_path, monkeypatch):
    def one_flag_turned(study):
        values = true_values(study)
        first = next(iter(values))
        values[first._replace(censoring=None if first.censoring else "<")] = values.pop(first)
        return values

    monkeypatch.setattr("tests.layouts.trial.true_values", one_flag_turned)
    assert try_layout(0, siteless.path, tmp_path).outcome == WRONG


def test_the_layouts_differ_and_the_quick_share_has_every_main_choice():
    layouts = [Layout(seed) for seed in range(2000)]
    assert len({repr(layout.rows) for layout in layouts}) == 2000

    def choices(some):
        return {pair for layout in some for pair in layout.style.traits.items()}

    assert sum(name == "language" for name, _ in choices(layouts)) == 11
    # Only rare ones are left to the full run.
    rare = {("units", "nowhere"), ("language", "sv")}
    assert choices(layouts) - choices(layouts[: len(QUICK)]) == rare
