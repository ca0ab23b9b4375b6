import pytest

import genplan
from genplan.tables.foreign import read_foreign


def test_metadata_is_passed_over_and_a_fault_is_placed(tmp_path):
    path = tmp_path / "mast.csv"
    path.write_text("Site,Manjil\n\nTime,Speed,Direction\n0:00,5.5,10\n0:10,NA,20\n")
    table = read_foreign(path, heading=lambda name: "speed" in name)
    assert table.columns == ("Time", "Speed", "Direction")
    assert table.numbers("speed", blank=-1, missing=("na",)) == [5.5, -1]
    with pytest.raises(genplan.CaseError, match="row 5, column Speed"):
        table.numbers("Speed")
