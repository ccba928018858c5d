# rhpsc: compile
"""A recorded excitation, which becomes the forecast when the wavemaker's trigger rises."""

from math import isfinite

from rhpsc.control.session import Session
from rhpsc.core.plan import Forecast
from rhpsc.core.records import Sample
from rhpsc.service.log import Log


class WaveReplay:
    """waves: timed from the trigger; None while there is no record."""

    waves: Forecast | None
    _session: Session
    _log: Log
    _first_sample: bool
    _was_triggered: bool

    def __init__(self, waves: Forecast | None, session: Session, log: Log) -> None:
        self.waves = waves
        self._session = session
        self._log = log
        self.start_run()

    def start_run(self) -> None:
        """Wait for the trigger anew."""
        self._first_sample = True
        self._was_triggered = False

    def replace(self, waves: Forecast | None) -> None:
        """For the next trigger. One that is playing goes on until then."""
        self.waves = waves

    def watch(self, sample: Sample) -> None:
        """Start the waves if this sample's trigger has just risen."""
        if sample.trigger and self._first_sample and self.waves is not None:
            # After a restart the waves are already under way, and the record would be out of step.
            self._log("warning: the trigger is already on; the record waits for it to rise anew")
        elif sample.trigger and not self._was_triggered and isfinite(sample.time):
            self.start(sample.time - self._session.parameters.settings.tick)
        self._first_sample = False
        self._was_triggered = sample.trigger

    def start(self, now: float) -> None:
        """The record's time zero is this time on the plant's clock."""
        waves = self.waves
        if waves is None:
            return
        self._session.receive_forecast(Forecast(now + waves.t0, waves.dt, waves.force))
        self._log(f"t = {now:.3f} s: triggered; replaying the recorded waves")
