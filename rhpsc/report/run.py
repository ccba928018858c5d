"""The page about a day's recordings: each as a whole, and each of its tests."""

from typing import cast

from rhpsc.analysis.results import TestFigures
from rhpsc.core.stages import begin_stage
from rhpsc.errors import InputError
from rhpsc.record.day import repeats_among
from rhpsc.record.figures import Choices, Meter
from rhpsc.record.tests import Contents, Test
from rhpsc.report.content import Content, Headline, Part, Section
from rhpsc.report.headline import RecordedScore, measured_headline, scored_headline
from rhpsc.report.page import page
from rhpsc.report.part import Stretch
from rhpsc.report.scale import recorded_scale, scale_text
from rhpsc.report.tests_table import label, repeats_table, tests_table

# More bins can be zoomed into further, and make a larger page.
BINS_IN_WHOLES = 40_000
BINS_IN_TESTS = 80_000
FEWEST_BINS = 300
TESTS_NOTE = (
    "Power is the force times the measured position's change over each tick, after each test's "
    "settling time. Choose a test to see it on its own."
)


def report(day: list[Contents], run: int | None) -> str:
    """The HTML. run: the only one to show, of a single recording."""
    if run is not None:
        _check_run(day, run)
    maker = _Maker(day, run)
    for contents in day:
        maker.add(contents)
    return page("report.js", maker.content())


def _check_run(day: list[Contents], run: int) -> None:
    path = day[0].recording.path
    if len(day) > 1:
        raise InputError(f"{path}: --run: is for one recording; give only one, or leave it out")
    runs = [each.run for each in day[0].runs]
    if run not in runs:
        raise InputError(f"{path}: --run: no run {run}; choose from {runs}")


class _Maker:
    def __init__(self, day: list[Contents], run: int | None) -> None:
        self._day = day
        self._run = run
        self._wholes: list[Part] = []
        self._tests: list[Part] = []
        self._figures: list[TestFigures] = []
        self._shown_by: list[int] = []  # for each of those, its place among the tests' parts
        self._units: list[dict[str, str]] = []
        tests = sum(len(self._chosen(contents.tests)) for contents in day)
        self._test_bins = max(min(BINS_IN_TESTS // max(tests, 1), BINS_IN_WHOLES), FEWEST_BINS)

    def add(self, contents: Contents) -> None:
        """A recording's only run, if it has no marks, is both its whole and its only test."""
        runs = self._chosen(contents.runs)
        if not runs:
            return
        is_one_run = not contents.is_marked and len(runs) == 1
        begin_stage(f"reading {contents.recording.path}")
        self._add_whole(contents, runs, Meter(contents, runs[0], Choices()) if is_one_run else None)
        for test in [] if is_one_run else self._chosen(contents.tests):
            begin_stage(f"reading {test.name!r}")
            self._add_test(contents, test)

    def content(self) -> Content:
        recording = self._day[0].recording
        if not self._wholes:
            raise InputError(f"{recording.path}: holds no usable samples; check the rig's clock")
        ptos = list(recording.parameters.model.ptos)
        sections = []
        if self._figures:
            table = tests_table(self._figures, ptos, self._units)
            links = [len(self._wholes) + place for place in self._shown_by for _ in ptos]
            sections.append(Section(title="Tests", note=TESTS_NOTE, table=table, links=links))
        if repeats := repeats_among(self._figures):
            sections.append(
                Section(title="Repeats", table=repeats_table(repeats, ptos, self._units))
            )
        return {
            "title": ", ".join(contents.recording.path.name for contents in self._day),
            "sections": sections,
            "parts": [*self._wholes, *self._tests],
            "first_test": len(self._wholes),
        }

    def _chosen(self, tests: list[Test]) -> list[Test]:
        return [test for test in tests if self._run in (None, test.run)]

    def _add_whole(self, contents: Contents, runs: list[Test], meter: Meter | None) -> None:
        recording = contents.recording
        facts = recording.facts
        is_all = len(runs) == len(contents.runs)
        score = cast(RecordedScore | None, facts.get("result")) if is_all else None
        events = range(runs[0].events.start, runs[-1].events.stop)
        bins = max(BINS_IN_WHOLES // len(self._day), FEWEST_BINS)
        stretch = Stretch(contents, events, bins, meter, score)
        if not stretch.has_samples:
            return
        self._units = stretch.units
        figures = meter.figures() if meter else None
        headline = Headline(tiles=[], notes=[])
        if score:
            headline = scored_headline(score, recording.parameters.model.drive.lossless)
        elif figures:
            headline = measured_headline(figures)
        if len(runs) > 1:
            headline["notes"].append(f"The plant began {len(runs)} runs, which are drawn in a row.")

        name = recording.path.name if is_all else f"{recording.path.name}, run {self._run}"
        created = facts["created"][: len("YYYY-MM-DD hh:mm:ss")].replace("T", " ")
        subtitle = f"The daemon, rhpsc {facts['rhpsc']}, was started at {created} UTC."
        if size := scale_text(recorded_scale(facts["scenario"])):
            subtitle += f" {size}."
        subtitle = _began(runs[0], "Its first run" if len(runs) > 1 else "The run") + subtitle
        self._wholes.append(_part(f"All of {name}", subtitle, headline, stretch, figures))

    def _add_test(self, contents: Contents, test: Test) -> None:
        meter = Meter(contents, test, Choices())
        stretch = Stretch(contents, test.events, self._test_bins, meter)
        if not stretch.has_samples:
            return
        figures = meter.figures()
        headline = Headline(tiles=[], notes=["It has no usable sample after its settling time."])
        if figures:
            headline = measured_headline(figures)
            self._figures.append(figures)
            self._shown_by.append(len(self._tests))
        subtitle = f"{_began(test, 'It')}It is in run {test.run} of {contents.recording.path.name}."
        if changes := stretch.setups[0].changes:
            subtitle += f" Changes in force: {', '.join(changes)}."
        if test.note:
            subtitle += f"\nNote: {test.note}"
        self._tests.append(
            _part(label(test.name, test.repeat), subtitle, headline, stretch, figures)
        )


def _began(test: Test, subject: str) -> str:
    """Nothing, for a recording that does not say."""
    return f"{subject} began at {test.wall_time.replace('T', ' ')}. " if test.wall_time else ""


def _part(
    name: str, subtitle: str, headline: Headline, stretch: Stretch, figures: TestFigures | None
) -> Part:
    sections = stretch.sections(figures)
    return {
        "name": name,
        "subtitle": subtitle,
        "tiles": headline["tiles"],
        "notes": [*stretch.notes(), *headline["notes"]],
        "span": stretch.span,
        "states": stretch.states(),
        "sections": sections,
        "clocks": stretch.lines.clocks(stretch.span[0]),
    }
