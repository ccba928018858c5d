"""The recordings of one day: one, unless its daemon was restarted."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any, cast

import numpy as np

from rhpsc.analysis.results import Repeats, TestFigures
from rhpsc.errors import InputError
from rhpsc.record.reader import open_recording
from rhpsc.record.tests import Contents, numbered_repeats

SPREAD_FIGURES = (
    *("mean_power", "electrical_power", "reactive_power", "capture_width"),
    *("force_rms", "force_p99", "force_del", "position_rms"),
)


@contextmanager
def open_day(paths: Sequence[Path]) -> Iterator[list[Contents]]:
    """In the order in which they were made. Repeats are numbered across them all."""
    if not paths:
        raise InputError("no recording; give a file written with --record")
    with ExitStack() as stack:
        day = [Contents(stack.enter_context(open_recording(path))) for path in paths]
        day.sort(key=lambda contents: contents.recording.facts["created"])
        first = day[0].recording
        for earlier, contents in pairwise(day):
            recording = contents.recording
            if recording.facts["created"] == earlier.recording.facts["created"]:
                raise InputError(f"{recording.path}: is given twice, or is a copy; give it once")
            if recording.parameters.model.ptos != first.parameters.model.ptos:
                raise InputError(
                    f"{recording.path}: has other PTOs than {first.path}; leave it out"
                )
        if not any(contents.tests for contents in day):
            raise InputError(f"{first.path}: holds no samples; record a run with a plant connected")
        counts: Counter[str] = Counter()
        for contents in day:
            if contents.is_marked:
                contents.tests = numbered_repeats(contents.tests, counts)
        yield day


def repeats_among(tests: list[TestFigures]) -> list[Repeats]:
    """For each name that several whole tests were marked with."""
    by_name = defaultdict(list)
    for test in tests:
        if test["whole"]:
            by_name[test["name"]].append(test)
    return [
        _spread(name, group)
        for name, group in by_name.items()
        if len({test["repeat"] for test in group}) > 1
    ]


def _spread(name: str, tests: list[TestFigures]) -> Repeats:
    repeats: Repeats = {"name": name, "count": len(tests), "figures": {}}
    for key in SPREAD_FIGURES:
        values = [cast(dict[str, Any], test)[key] for test in tests]
        if None not in values:
            repeats["figures"][key] = {
                "mean": np.mean(values, axis=0).tolist(),
                "deviation": np.std(values, axis=0, ddof=1).tolist(),
            }
    return repeats
