import pytest

from rhpsc.errors import InputError
from rhpsc.formats.output import check_free, write_csv


def test_a_file_is_replaced_only_when_asked(tmp_path):
    path = tmp_path / "a.csv"
    write_csv(path, False, {"t": [0, 1], "x": [2, 3]})
    with pytest.raises(InputError, match="--overwrite"):
        write_csv(path, False, {"t": [5]})
    assert path.read_text() == "t,x\n0.0,2.0\n1.0,3.0\n"
    write_csv(path, True, {"t": [5]})
    assert path.read_text() == "t\n5.0\n"


def test_a_missing_folder_is_named_before_the_work(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        check_free(tmp_path / "absent" / "a.csv", True)
