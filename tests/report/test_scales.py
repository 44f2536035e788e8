import datetime as dt

import pytest
from hypothesis import given, strategies as st

from kb.report.figures import scales
from kb.report.figures.charts import Chart, Rule


def labels(scale):
    return [label for _, label in scale.ticks]


def test_linear_axes_start_at_zero_and_end_on_a_round_tick():
    scale = scales.linear([0.3, 1.81, None])
    assert labels(scale) == ["0", "0.5", "1", "1.5", "2"]
    assert [scale(value) for value in (-1, 0.5, 2, 9)] == [0, 0.25, 1, 1]


def test_log_axes_give_equal_ratios_equal_room():
    scale = scales.logarithmic([0.01, 0, 100])
    assert labels(scale) == ["0.01", "0.1", "1", "10", "100"]
    assert scale(1) == pytest.approx(0.5)
    assert scale(100) - scale(10) == pytest.approx(scale(0.1) - scale(0.01))
    assert scale(0) == 0


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("2007-10-31", "2017-10-11", ["2008", "2010", "2012", "2014", "2016", "2018"]),
        ("1996-01-17", "1996-04-10", ["1996-02", "1996-03", "1996-04"]),
        ("2020-03-02", "2020-03-06", ["2020-03-01", "2020-03-03", "2020-03-05", "2020-03-07"]),
    ],
)
def test_date_ticks_fall_on_the_date_they_name(first, last, expected):
    scale = scales.calendar(dt.date.fromisoformat(day).toordinal() for day in (first, last))
    assert labels(scale) == expected
    for ordinal, label in scale.ticks:
        assert dt.date.fromordinal(ordinal).isoformat() == f"{label}-01-01"[:10]


@given(st.lists(st.floats(1e-6, 1e3) | st.just(0.0), max_size=5), st.booleans())
def test_any_values_fit_on_an_axis_with_true_labels(values, log):
    scale = (scales.logarithmic if log else scales.linear)(values)
    assert 2 <= len(scale.ticks) <= 6
    assert all(scale.low <= value <= scale.high * (1 + 1e-9) for value in values if value)
    for value, label in scale.ticks:
        assert float(label.replace(",", "")) == pytest.approx(value)


def test_the_names_of_close_thresholds_do_not_overlap():
    axis = scales.linear([1])
    chart = Chart("", axis, axis, rules=[Rule(0.71, "ERM"), Rule(0.7, "PEL")])
    (lower, _, lower_label), (_, _, upper_label) = chart.placed_rules
    assert lower.name == "PEL"
    assert lower_label - upper_label >= 9


def test_a_rule_is_labelled_with_words_that_tell_it_from_the_others():
    names = ("Oregon DEQ", "level for sandpipers, with sediment", "")
    assert [Rule(1, name).short_name for name in names] == ["Oregon DEQ", "sandpipers", ""]
