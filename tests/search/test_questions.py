"""Questions in a scientist's words, written before the search was, with the seed's answers."""

import pytest

# Each question, the kind of record that answers it, and the keys of which any one does.
QUESTIONS = [
    ("cadmium efflux in blue mussels", "parameter", "mytilus-cd-kef mytilus-cd-kew"),
    ("How fast do lugworms eliminate zinc?", "parameter", "arenicola-zn-kef arenicola-zn-kew"),
    ("Cd depuration rate bivalves", "parameter", "mytilus-cd-kef mytilus-cd-kew macoma-cd-ke"),
    ("silver uptake from water by Mytilus", "parameter", "mytilus-ag-ku"),
    ("asimilation efficency of selenium in copepods", "parameter", "temora-se-ae"),
    ("how much does a mussel eat per day", "parameter", "mytilus-ir"),
    ("octanol-water partition coefficient of CB 153", "parameter", "log-kow-pcb-153"),
    ("methyl mercury bioaccumulation factor in fish", "parameter", "baf-mehg-bass"),
    ("fat content of cod liver", "parameter", "gadus-morhua-liver-lipid-fraction"),
    ("hexavalent chromium dissolved uptake rate", "parameter", "mytilus-cr-vi-ku"),
    (
        "chlorpyriphos elimination in water fleas",
        "parameter",
        "mosaic-daphnia-chlorpyrifos-2-042d-rubach2010-ke",
    ),
    ("What is the effects range median for lead?", "threshold", "erm-marine-sediment-pb"),
    ("chronic saltwater criterion for cadmium", "threshold", "epa-ccc-marine-water-cd"),
    (
        "EU maximum level of lead in oysters",
        "threshold",
        "eu-food-limit-bivalves-any-tissue-pb-bivalvia",
    ),
    (
        "freshwater sediment guideline copper probable effect",
        "threshold",
        "pec-freshwater-sediment-cu",
    ),
    ("tolerable daily intake of methylmercury", "toxicity-value", "mehg-rfd"),
    ("cancer potency of benzo(a)pyrene", "toxicity-value", "benzo-a-pyrene-slope"),
    ("the Wang and Fisher paper", "source", "wang-fisher-1999"),
    ("sites in San Francisco Bay", "site", "palo-alto"),
    ("body weight of an otter", "consumer", "small-river-otter large-river-otter"),
]


@pytest.mark.parametrize(("question", "kind", "keys"), QUESTIONS)
def test_the_answer_is_among_the_first_five(searcher, question, kind, keys):
    first = {(hit.kind, hit.key) for hit in searcher.search(question, limit=5)}
    assert first & {(kind, key) for key in keys.split()}


@pytest.mark.parametrize(
    "question",
    [
        "max permitted cadmium in oysters for human consumption",
        "cadmium limit for oysters eaten by restaurant guests",
    ],
)
def test_a_plain_word_does_not_hide_the_legal_limit(searcher, question):
    first = [hit.key for hit in searcher.search(question, limit=5)]
    assert "eu-food-limit-bivalves-any-tissue-cd-bivalvia" in first
