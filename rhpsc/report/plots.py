"""Figures for the commands. Matplotlib is an extra, so it is loaded only here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from rhpsc.errors import InputError
from rhpsc.formats.output import check_free, writing

KINDS = (".png", ".svg", ".pdf")


def check_plot(path: Path | None, overwrite: bool) -> None:
    """Call before the work, so that none is lost."""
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
    path: Path, overwrite: bool, rows: int, columns: int, title: str, **options: Any
) -> Iterator[Any]:
    """A grid of axes, saved on leaving. Names are drawn as they are, never as formulas."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter

    with rc_context(
        {"text.parse_math": False, "axes.grid": True, "grid.alpha": 0.3, "axes.axisbelow": True}
    ):
        size = options.pop("size", (max(4.2 * columns, 9), 2.5 * rows + 0.6))
        page = Figure(figsize=size, layout="constrained")
        page.suptitle(title)
        yield page.subplots(rows, columns, squeeze=False, **options)
        for axis in (each for axes in page.axes for each in (axes.xaxis, axes.yaxis)):
            if axis.get_scale() == "log":  # whose usual labels are formulas
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter(NullFormatter())
        with writing(path, overwrite):
            page.savefig(path, dpi=110)


def draw_limits(axes: Any, bounds: Any, pto: int) -> None:
    for side in (bounds.lower[pto], bounds.upper[pto]):
        if np.isfinite(side):
            axes.axhline(side, color="0.3", linestyle="--", linewidth=0.8)


def draw_bars(axes: Any, names: Sequence[str], values: Sequence[float], label: str) -> None:
    bars = axes.barh(range(len(names)), values, color=[f"C{i}" for i in range(len(names))])
    axes.bar_label(
        bars,
        [f"{round(value, 4):.3g}" if np.isfinite(value) else "" for value in values],
        padding=2,
    )
    axes.set(
        yticks=range(len(names)), yticklabels=names, xlabel=label, ylim=(len(names) - 0.4, -0.6)
    )
    axes.margins(x=0.25)
