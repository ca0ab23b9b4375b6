import pytest

import genplan
from genplan.tables.output import write_files


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def test_earlier_files_are_replaced_and_a_user_s_are_left(tmp_path):
    write_files(tmp_path, {"a.csv": b"1", "stale.csv": b"1"})
    (tmp_path / "mine.txt").write_bytes(b"mine")
    write_files(tmp_path, {"a.csv": b"2"})
    assert contents(tmp_path) == {"a.csv": b"2", "mine.txt": b"mine"}


def test_a_user_s_file_of_the_same_name_stops_everything(tmp_path):
    (tmp_path / "b.csv").write_bytes(b"mine")
    with pytest.raises(genplan.CaseError, match="will not replace"):
        write_files(tmp_path, {"a.csv": b"1", "b.csv": b"1"})
    assert contents(tmp_path) == {"b.csv": b"mine"}


def test_an_edited_file_is_kept_aside(tmp_path):
    write_files(tmp_path, {"plan.csv": b"1"})
    (tmp_path / "plan.csv").write_bytes(b"edited")
    write_files(tmp_path, {"plan.csv": b"2"})
    assert contents(tmp_path) == {"plan.csv": b"2", "plan.edited-1.csv": b"edited"}
