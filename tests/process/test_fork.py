import os

import pytest

from rhpsc.errors import InputError, RunError
from rhpsc.process.fork import call_in_fork


def test_the_result_comes_back_from_another_process():
    assert call_in_fork(os.getppid) == os.getpid()


def test_so_does_an_error_and_a_death_is_one():
    def refuse():
        raise InputError("one line")

    with pytest.raises(InputError) as caught:
        call_in_fork(refuse)
    assert str(caught.value) == "one line"
    with pytest.raises(RunError, match="died"):
        call_in_fork(lambda: os._exit(3))


def test_with_no_temporary_folder_the_work_is_done_here(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    assert call_in_fork(os.getpid) == os.getpid()
