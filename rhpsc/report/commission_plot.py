"""Plots as SVG, with bands and error bars, for a page that needs no script."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from rhpsc.numerics import Real

BLUE = "#1f66b3"
ORANGE = "#d9480f"
GREY = "#7b8594"
GRID = "#e3e6eb"
SHADE = "#f1f7ee"
# In pixels
HEIGHT = 240
LEFT = 64
RIGHT = 14
TOP = 8
BOTTOM = 36
MARGIN = 0.06  # of the values' span, above and below


class Series(NamedTuple):
    """A line, with a band around it if it has errors. Or points, with error bars."""

    name: str
    x: Real
    y: Real
    colour: str
    error: Real | None = None  # to either side
    is_points: bool = False
    is_dashed: bool = False


class Axis(NamedTuple):
    """What it measures, and over which values."""

    label: str
    low: float
    high: float
    is_log: bool = False

    def share(self, values: Real) -> Real:
        """How far along it each is. Those far outside are brought near, where they are cut off."""
        if not self.is_log:
            return np.clip((values - self.low) / (self.high - self.low), -5, 6)
        ratios = np.maximum(values / self.low, 1e-9)
        return np.clip(np.log(ratios) / math.log(self.high / self.low), -5, 6)

    def ticks(self) -> list[float]:
        """A few round values."""
        if self.is_log:
            decades = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
            sizes = (1,) if self.high > 1000 * self.low else (1, 2, 5)
            values = [size * 10.0**decade for decade in decades for size in sizes]
            return [value for value in values if self.low <= value <= self.high]
        rough_step = (self.high - self.low) / 7
        decade = 10.0 ** math.floor(math.log10(rough_step))
        step = decade * next(size for size in (1, 2, 5, 10) if size * decade >= rough_step)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [count * step for count in counts]


def axis_around(label: str, values: Sequence[Real], is_log: bool = False) -> Axis:
    """One that holds all these values, with a little room. A linear one holds zero too."""
    known = np.concatenate([np.ravel(each) for each in values])
    known = known[np.isfinite(known)]
    if is_log:
        known = known[known > 0] if (known > 0).any() else np.ones(1)
        return Axis(label, float(known.min()) / 1.3, float(known.max()) * 1.3, is_log=True)
    low = float(known.min(initial=0.0))
    high = float(known.max(initial=0.0))
    room = MARGIN * (high - low) or 1.0
    return Axis(label, low - room, high + room)


def figure(
    title: str,
    x: Axis,
    y: Axis,
    series: Sequence[Series],
    width: int = 530,
    shaded: tuple[float, float] | None = None,
) -> str:
    """A titled plot with its key. shaded: a span of x to mark."""
    canvas = _Canvas(x, y, width)
    key = "".join(
        f'<span style="color:{each.colour}">{_symbol(each)} {escape(each.name)}</span>'
        for each in series
    )
    drawn = "".join(map(canvas.draw, series))
    return (
        f'<figure style="width:{width}px;max-width:100%"><figcaption>'
        f"<b>{escape(title)}, {escape(y.label)}</b>{key}</figcaption>"
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {HEIGHT}" role="img" '
        f'aria-label="{escape(title)}" font-size="11" font-family="system-ui, sans-serif">'
        f"{canvas.shade(shaded)}{canvas.grid()}"
        # An inner picture cuts off whatever lies beyond the axes.
        f'<svg x="{LEFT}" y="{TOP}" width="{canvas.width}" height="{canvas.height}">{drawn}</svg>'
        "</svg></figure>"
    )


def _symbol(series: Series) -> str:
    if series.is_points:
        return "●"
    return "- -" if series.is_dashed else "—"


class _Canvas:
    """The area within the axes. Its pixels count from its own top left corner."""

    def __init__(self, x: Axis, y: Axis, whole_width: int) -> None:
        self.width = whole_width - LEFT - RIGHT
        self.height = HEIGHT - TOP - BOTTOM
        self._x = x
        self._y = y

    def shade(self, span: tuple[float, float] | None) -> str:
        if span is None:
            return ""
        left, right = self._across(np.array(span)).clip(0, self.width)
        return (
            f'<rect x="{LEFT + left:.1f}" y="{TOP}" width="{right - left:.1f}" '
            f'height="{self.height}" fill="{SHADE}"/>'
        )

    def grid(self) -> str:
        bottom = TOP + self.height
        parts = [_text(LEFT + self.width / 2, HEIGHT - 4, self._x.label, "middle")]
        for value in self._x.ticks():
            x = LEFT + self._across(np.array(value))
            parts.append(f'<path d="M{x:.1f} {TOP}V{bottom}" stroke="{GRID}"/>')
            parts.append(_text(float(x), bottom + 14, f"{value:g}", "middle"))
        for value in self._y.ticks():
            y = TOP + self._down(np.array(value))
            colour = GRID if value else GREY
            parts.append(f'<path d="M{LEFT} {y:.1f}h{self.width}" stroke="{colour}"/>')
            parts.append(_text(LEFT - 5, float(y) + 4, f"{value:g}", "end"))
        return "".join(parts)

    def draw(self, series: Series) -> str:
        is_known = np.isfinite(series.x) & np.isfinite(series.y)
        x = self._across(series.x[is_known])
        values = series.y[is_known]
        y = self._down(values)
        error = 0.0 if series.error is None else np.nan_to_num(series.error[is_known])
        top = self._down(values + error)
        bottom = self._down(values - error)
        colour = series.colour
        if series.is_points:
            bars = "".join(map("M{:.1f} {:.1f}V{:.1f}".format, x, top, bottom))
            dots = "".join(map('<circle cx="{:.1f}" cy="{:.1f}" r="2"/>'.format, x, y))
            return f'<path d="{bars}" stroke="{colour}"/><g fill="{colour}">{dots}</g>'
        band = ""
        if series.error is not None:
            outline = f"{_points(x, top)} {_points(x[::-1], bottom[::-1])}"
            band = f'<polygon points="{outline}" fill="{colour}" opacity="0.2"/>'
        dashes = ' stroke-dasharray="5 4"' if series.is_dashed else ""
        line = f'points="{_points(x, y)}" fill="none" stroke="{colour}" stroke-width="1.4"'
        return f"{band}<polyline {line}{dashes}/>"

    def _across(self, values: Real) -> Real:
        return self.width * self._x.share(values)

    def _down(self, values: Real) -> Real:
        return self.height * (1 - self._y.share(values))


def _points(x: Real, y: Real) -> str:
    return " ".join(map("{:.1f},{:.1f}".format, x, y))


def _text(x: float, y: float, text: str, anchor: str) -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} fill="#566170">{escape(text)}</text>'
