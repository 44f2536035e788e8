"""The short way to summarise one result gives what the statistics give."""

from kb.jsonable import to_json
from kb.query import exposures

RESULTS = """site,date,environment,medium,species,analyte,value,unit,basis
A,2024-05-01,marine,sediment,,Cd,1.3,mg/kg,dry
A,2024-05-01,marine,sediment,,Pb,<4,mg/kg,dry
A,2024-05-01,marine,sediment,,Zn,>900,mg/kg,dry
A,2024-05-01,marine,sediment,,PCB-153,3,ug/kg,dry
A,2024-05-01,marine,sediment,,TOC,2.1,%,dry
A,2024-05-01,marine,water,,Cu,0.7,ug/L,
A,2024-05-01,marine,tissue,Mytilus edulis,Hg,0.04,mg/kg,wet
A,2024-05-01,marine,tissue,Mytilus edulis,Cd,<0.1,mg/kg,wet
"""


def test_it_equals_the_general_way(empty, tmp_path, monkeypatch):
    (tmp_path / "one.csv").write_text(RESULTS)
    empty.import_files([tmp_path / "one.csv"])
    (short,) = empty.assess("A")
    monkeypatch.setattr(exposures, "_is_plain_result", lambda sample: False)
    (general,) = empty.assess("A")
    assert len(short.exposures) >= 7
    assert to_json(short) == to_json(general)
    assert [e.points for e in short.exposures] == [e.points for e in general.exposures]
