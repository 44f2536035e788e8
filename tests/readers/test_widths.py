"""The columns of a printed table."""

from pytest import approx

from kb.presentation.general_tables import GeneralTable


def test_a_long_name_keeps_its_room_beside_sentences():
    name, sentence = "461559112443301", "It is a sentence, and may wrap over several lines."
    row = [name, sentence, sentence, sentence]
    table = GeneralTable(None, ["Station", "A", "B", "C"], ["word"] * 4, [row], 1)
    # A page holds about a hundred characters.
    assert table.widths[0] > len(name) and sum(table.widths) == approx(100, abs=0.5)
