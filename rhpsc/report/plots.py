"""Figures for the commands. Matplotlib is an extra, so it is loaded only here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rhpsc.errors import InputError
from rhpsc.formats.output import check_free, writing
from rhpsc.model.limits import Bounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS = (".png", ".svg", ".pdf")
DOTS_PER_INCH = 110
# In inches.
PANEL_WIDTH = 4.2
PANEL_HEIGHT = 2.5
LEAST_WIDTH = 9
TITLE_HEIGHT = 0.6


def check_plot(path: Path | None, overwrite: bool) -> None:
    """Refuse a picture that could not be saved. Call it before the work, so that none is lost."""
    if path is None:
        return
    if path.suffix.lower() not in KINDS:
        raise InputError(f"{path}: unknown kind of picture; end its name in {', '.join(KINDS)}")
    check_free(path, overwrite)
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError(f"{path}: plots need Matplotlib; install rhpsc[plot]") from None


@contextmanager
def figure(
    path: Path,
    overwrite: bool,
    rows: int,
    columns: int,
    title: str,
    size: tuple[float, float] | None = None,
    **options: Any,
) -> Iterator[NDArray[Any]]:
    """A (rows, columns) array of axes, saved on leaving. Names are never drawn as formulas.

    size: the width and height in inches. options: for Matplotlib's `subplots`.
    """
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    if size is None:
        width = max(PANEL_WIDTH * columns, LEAST_WIDTH)
        height = PANEL_HEIGHT * rows + TITLE_HEIGHT
        size = (width, height)
    with rc_context(
        {"text.parse_math": False, "axes.grid": True, "grid.alpha": 0.3, "axes.axisbelow": True}
    ):
        page = Figure(figsize=size, layout="constrained")
        page.suptitle(title)
        yield page.subplots(rows, columns, squeeze=False, **options)
        for axes in page.axes:
            _label_log_scales_plainly(axes)
        with writing(path, overwrite):
            page.savefig(path, dpi=DOTS_PER_INCH)


def _label_log_scales_plainly(axes: "Axes") -> None:
    """Their usual labels are formulas, which would be shown as source."""
    from matplotlib.ticker import NullFormatter

    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())


def draw_limits(axes: "Axes", bounds: Bounds, pto: int) -> None:
    """A dashed line at each of this PTO's finite bounds."""
    for side in (bounds.lower[pto], bounds.upper[pto]):
        if np.isfinite(side):
            axes.axhline(side, color="0.3", linestyle="--", linewidth=0.8)


def draw_bars(axes: "Axes", names: Sequence[str], values: Sequence[float], label: str) -> None:
    """A horizontal bar for each name, the first at the top, with its value at its end."""
    places = range(len(names))
    bars = axes.barh(places, values, color=[f"C{place}" for place in places])
    axes.bar_label(bars, [_bar_text(value) for value in values], padding=2)
    top_down = (len(names) - 0.4, -0.6)
    axes.set(yticks=places, yticklabels=names, xlabel=label, ylim=top_down)
    axes.margins(x=0.25)  # room for the values


def _bar_text(value: float) -> str:
    """Rounded first, so that a rounding error shows as 0."""
    return f"{round(value, 4):.3g}" if np.isfinite(value) else ""
