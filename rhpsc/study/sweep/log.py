"""cells.jsonl: every outcome, a line each, written as it comes so that a sweep can resume.

Lines are only ever added. Each has `version`, `key`, `values`, and `result` or `error`. It also
has `code` and `rhpsc`, the code's digest and version, unless rhpsc 0.2 wrote it.
"""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rhpsc import __version__
from rhpsc.errors import InputError
from rhpsc.study.sweep.digests import digest_of
from rhpsc.study.sweep.result import CellOutcome, CellRunResult, Values

VERSION = 1


class CellLog:
    """A sweep folder's log, as the code with this digest sees it."""

    def __init__(self, folder: Path, code: str) -> None:
        self.path = folder / "cells.jsonl"
        self.results: dict[str, CellRunResult] = {}  # this code's, by key
        self._code = code
        self._other_code: dict[str, str] = {}  # which code it was, by the digest of a cell's values
        with self._explaining_errors():
            folder.mkdir(parents=True, exist_ok=True)
            self.path.open("a").close()  # a folder that is read-only must not cost any work
            rows = list(self._successful_rows())
        for row in rows:
            if row.get("code") == code:
                self.results[row["key"]] = row["result"]
            else:
                self._other_code[digest_of(row.get("values"))] = _describe_code(row)

    def about_other_code(self, missing: Iterable[Values]) -> str | None:
        """A warning, if some of the cells that are yet to be run have a result from other code."""
        digests = map(digest_of, missing)
        authors = [self._other_code[digest] for digest in digests if digest in self._other_code]
        if not authors:
            return None
        others = " and ".join(sorted(set(authors)))
        this = _describe_code({"rhpsc": __version__, "code": self._code})
        return (
            f"{len(authors)} cells are computed anew, since they came from {others}, and this is "
            f"{this}; their old rows stay in {self.path}"
        )

    def add(self, key: str, values: Values, outcome: CellOutcome) -> None:
        """Write one cell through to the file."""
        row = {
            "version": VERSION,
            "key": key,
            "code": self._code,
            "rhpsc": __version__,
            "values": values,
            **outcome,
        }
        line = json.dumps(row, default=str).encode() + b"\n"
        with self._explaining_errors(), self.path.open("a+b") as file:
            if file.seek(0, os.SEEK_END) > 0:
                file.seek(-1, os.SEEK_END)
                if file.read(1) != b"\n":  # a kill cut it short, or an earlier release wrote it
                    line = b"\n" + line
            file.write(line)

    def _successful_rows(self) -> Iterator[dict[str, Any]]:
        """Failed cells are tried again, and a damaged line is passed over."""
        with self.path.open(encoding="utf-8", errors="replace") as file:
            for line in file:
                try:
                    row = json.loads(line)
                except ValueError:
                    continue
                is_ours = isinstance(row, dict) and row.get("version") == VERSION
                if is_ours and isinstance(row.get("key"), str) and "result" in row:
                    yield row

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"{self.path.parent}: {error.strerror}; finished cells are kept, so run it again"
            ) from None


def _describe_code(row: dict[str, Any]) -> str:
    if "code" not in row:
        return "an earlier release"
    return f"rhpsc {row.get('rhpsc')} (code {row['code']!s:.8})"
