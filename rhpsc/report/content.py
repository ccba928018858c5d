"""What report.js is given, as JSON. A series is packed as 32-bit floats, in base 64."""

import base64
from typing import NotRequired, TypedDict

import numpy as np

from rhpsc.numerics import Real


class Line(TypedDict):
    """One series. A thinned one has the least and the most of each bin; any other only `low`."""

    name: str
    clock: int  # its times are this one of the page's `clocks`
    low: str
    high: NotRequired[str]


class Chart(TypedDict):
    """Lines against time, in one unit."""

    title: str
    unit: str
    lines: list[Line]
    limits: NotRequired[list[float]]
    overlaid: NotRequired[bool]  # whether its first line is drawn when two tests are compared


class SpectrumLine(TypedDict):
    """One series against frequency."""

    name: str
    hertz: str
    values: str


class Spectrum(TypedDict):
    """Lines against frequency."""

    title: str
    lines: list[SpectrumLine]


class Section(TypedDict):
    """A heading, and what is shown under it."""

    title: str
    note: NotRequired[str]
    table: NotRequired[list[list[str]]]  # its first row is the heading
    flagged: NotRequired[list[int]]  # the rows of that which must stand out
    links: NotRequired[list[int]]  # for each row after the heading, the part that it leads to
    text: NotRequired[str]  # shown as it is
    charts: NotRequired[list[Chart]]
    spectra: NotRequired[list[Spectrum]]


class Headline(TypedDict):
    """The figures at the top of a part."""

    tiles: list[tuple[str, str]]  # a label and a value
    notes: list[str]


class Part(Headline):
    """A whole recording, or one test. The page shows one at a time."""

    name: str
    subtitle: str
    span: list[float]  # the time axis's start and end, s
    states: list[tuple[float, str]]  # the supervisor's, each with the time that it began
    sections: list[Section]
    clocks: list[str]  # times from the start of `span`, so that 32 bits are enough


class Content(TypedDict):
    """The whole page."""

    title: str
    sections: list[Section]  # about the day
    parts: list[Part]
    first_test: int  # among them. The whole recordings come before


def spectrum_line(name: str, hertz: list[float], values: list[float]) -> SpectrumLine:
    """Packed."""
    return SpectrumLine(name=name, hertz=pack(np.array(hertz)), values=pack(np.array(values)))


def pack(values: Real) -> str:
    """A series, as report.js unpacks it."""
    return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()


class Lines:
    """Makes a page's lines. Those that are given the same array of times share one clock."""

    def __init__(self, bin_times: Real) -> None:
        self._clocks = [bin_times]

    def binned(self, name: str, low: Real, high: Real) -> Line:
        """A thinned series, on the bins' own clock."""
        return Line(name=name, clock=0, low=pack(low), high=pack(high))

    def if_known(self, name: str, times: Real, values: Real) -> list[Line]:
        """A series with its own times. There is no line if it has nothing to draw."""
        if not np.isfinite(values).any():
            return []
        return [Line(name=name, clock=self._clock_of(times), low=pack(values))]

    def clocks(self, start: float) -> list[str]:
        """The times of every line made so far, counted from `start`."""
        return [pack(times - start) for times in self._clocks]

    def _clock_of(self, times: Real) -> int:
        for index, known in enumerate(self._clocks):
            if known is times:
                return index
        self._clocks.append(times)
        return len(self._clocks) - 1
