import gzip

import pytest

from rhpsc.errors import InputError
from rhpsc.formats.text import MOST_BYTES, read_text
from tests.helpers import (
    assert_refused,
    command,
)


@pytest.mark.parametrize(
    ("program", "name", "megabytes"),
    [("waves", "big.csv", 256), ("model", "big.out", 256), ("model", "big.nc", 1024)],
)
def test_a_file_past_the_stated_size_is_refused(tmp_path, program, name, megabytes):
    with (tmp_path / name).open("wb") as file:
        file.truncate(megabytes * 2**20 + 1)
    assert_refused(command("rhpsc", program, tmp_path / name), name, f"over {megabytes} MB")


def test_a_small_archive_cannot_unpack_past_the_limit(tmp_path):
    (tmp_path / "w.txt.gz").write_bytes(gzip.compress(b"0" * 2**20) * (MOST_BYTES // 2**20 + 1))
    assert_refused(command("rhpsc", "waves", tmp_path / "w.txt.gz"), "w.txt.gz", "over 256 MB")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_every_encoding_and_line_ending_gives_the_same_text(tmp_path, encoding):
    (tmp_path / "t.gz").write_bytes(gzip.compress("15°\r\n±\r".encode(encoding)))
    assert read_text(tmp_path / "t.gz") == "15°\n±\n"


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"a\0b", "not a text file"), (gzip.compress(b"abc")[:-4], "cut off")],
    ids=["binary", "cut"],
)
def test_what_is_not_text_is_refused(tmp_path, data, words):
    (tmp_path / "t").write_bytes(data)
    with pytest.raises(InputError, match=words):
        read_text(tmp_path / "t")
