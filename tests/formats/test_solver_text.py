import re

import pytest

from rhpsc.errors import InputError
from rhpsc.formats.hydrodynamics import read_hydrodynamics
from tests import buoy_files

WRITERS = [buoy_files.wamit_numeric, buoy_files.wamit_out, buoy_files.aqwa, buoy_files.nemoh]
SAVED = {
    "Windows": lambda text: text.replace("\n", "  \r\n").encode("utf-16"),
    "tabs": lambda text: re.sub(" +", "\t", text).encode(),
    "decimal commas": lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", text).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("write", WRITERS)
def test_a_file_that_was_saved_again(tmp_path, write, saved):
    path = write(tmp_path)
    for file in [item for item in tmp_path.rglob("*") if item.is_file()]:
        file.write_bytes(SAVED[saved](file.read_text()))
    buoy_files.assert_is_the_buoy(read_hydrodynamics(path, 1000))


def test_a_file_that_ends_within_a_number(tmp_path):
    path = buoy_files.wamit_numeric(tmp_path)
    path.write_text(path.read_text()[:-6])
    with pytest.raises(InputError, match="cut off in its last line"):
        read_hydrodynamics(path)


@pytest.mark.parametrize("damaged", ["6.0 3 3 1.0", "6.0 3 3 1.0 #VALUE!", "6.0 3 3 1.O 2.0"])
def test_a_damaged_row_is_named(tmp_path, damaged):
    path = buoy_files.wamit_numeric(tmp_path)
    lines = path.read_text().split("\n")
    path.write_text("\n".join([*lines[:4], damaged, *lines[5:]]))
    with pytest.raises(InputError, match=r"line 5 of buoy\.1"):
        read_hydrodynamics(path)
