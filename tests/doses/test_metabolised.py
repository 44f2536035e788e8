"""Fish break PAHs down, which the food web leaves out."""


def test_a_predicted_pah_gives_a_dose_from_mussels_but_none_from_fish(add_sites):
    rows = [{"analyte": "benzo[a]pyrene", "value": 2.0}, {"analyte": "PCB-153", "value": 0.05}]
    store = add_sites({"A": [*rows, {"analyte": "TOC", "value": 2.0, "unit": "%"}]})
    species = ["Pisces", "Mytilus edulis"]
    (site,) = store.assess("A", consumers=["subsistence fisher"], species=species)
    dosed = {(risk.analyte, risk.species) for risk in site.risks if risk.dose}
    assert ("benzo[a]pyrene", "Mytilus edulis") in dosed
    assert ("benzo[a]pyrene", "Pisces") not in dosed
    assert any(eaten == "Pisces" and "PCB" in analyte for analyte, eaten in dosed)
