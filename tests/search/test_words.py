"""The words are data: checked on loading, and true to the seed's records."""

import pytest

from kb.curate.search.words import load_words
from kb.errors import KbError
from kb.query.knowledge import Knowledge
from kb.resources import data_dir


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('kinds = ["ke_gut"]', 'kinds = ["ke_guts"]', r"value 2.kinds: .*'ke_gut'"),
        ('related = ["kf", "AE"]', 'relatives = ["kf"]', "value 3: Unknown field"),
        ('words = ["food concentration"]', 'words = ["--"]', "a letter or a digit"),
        ('words = ["food concentration"]', 'words = "food"', "a list of texts"),
        ("[family]", "[families]", "Unknown section"),
        ("\nsite = [", "\nsight = [", "record.sight: Unknown kind of record"),
        ('alike = [["ke", ', 'alike = [["ku", ', "one unit"),
        ("\nsubstances = [", "\nelements = [", "spelling.substances"),
    ],
)
def test_a_fault_names_its_place(tmp_path, old, new, message):
    text = (data_dir("seed") / "search" / "words.toml").read_text("utf-8")
    assert old in text
    (tmp_path / "words.toml").write_text(text.replace(old, new, 1), "utf-8")
    with pytest.raises(KbError, match=message):
        load_words(tmp_path / "words.toml")


def test_every_key_is_one_of_the_seeds(seeded):
    words = load_words()
    with seeded.read() as snapshot:
        knowledge = Knowledge(snapshot)
    assert words.analytes.keys() - knowledge.analytes.keys() == set()
    assert words.taxa.keys() - knowledge.species.keys() == set()
    assert words.families.keys() - {each.family for each in knowledge.analytes.values()} == set()


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("Depuration rate constant", ["ke", "kef", "kew"]),
        ("ke", ["ke"]),
        ("uptake from water", ["ku"]),
        ("assimilation efficiency", ["AE"]),
        ("log Kow", ["log_Kow", "Kow"]),
        ("rate", []),
    ],
)
def test_a_phrase_gives_its_kinds(text, kinds):
    assert load_words().parameter_kinds(text) == kinds
