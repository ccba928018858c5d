# rhpsc: compile
"""Plant and controller taking turns in one process."""

from plant_sim.plant import Plant
from rhpsc.control.session import Session
from rhpsc.core.plan import Forecast
from rhpsc.core.records import Command, Sample
from rhpsc.core.vectors import Matrix, Vector, zeros


class Lockstep:
    """It does what the simulator and the daemon do between them, without the socket."""

    ticks: int  # so far

    _plant: Plant
    _session: Session
    _replayed_waves: Forecast | None  # until the trigger has started them
    _horizon: float
    _replan: float
    _sample: Sample
    _state: Vector

    def __init__(
        self, plant: Plant, session: Session, replayed_waves: Forecast | None, dofs: int
    ) -> None:
        """session: with a run open. dofs: the plant's."""
        parameters = session.parameters
        self.ticks = 0
        self._plant = plant
        self._session = session
        self._replayed_waves = replayed_waves
        self._horizon = parameters.settings.horizon
        self._replan = parameters.settings.replan
        self._sample = Sample(plant.channels, parameters.model.pto_count)
        self._state = zeros(2 * dofs)

    def step(self) -> Command:
        """One tick. The command is overwritten at the next."""
        if self._plant.forecast_due(self._replan):
            forecast = self._plant.forecast(self._horizon, self._replan)
            if forecast is not None:
                self._session.receive_forecast(Forecast(*forecast))
        self._plant.measure(self._sample)
        if self._sample.trigger and self._replayed_waves is not None:
            self._session.receive_forecast(self._replayed_waves)
            self._replayed_waves = None
        command: Command = self._session.tick(self._sample)
        self._session.finish_tick(self._sample)
        self._plant.apply(command)
        self.ticks += 1
        return command

    def run_until(self, end: int) -> None:
        """Until this many ticks are done."""
        while self.ticks < end:
            self.step()

    def record_until(self, end: int, states: Matrix, forces: Matrix) -> None:
        """The same, writing a row for each tick: the true state before it, and its command."""
        while self.ticks < end:
            row = self.ticks
            self._plant.read_state(self._state)
            command: Command = self.step()
            for column in range(len(self._state)):
                states[row, column] = self._state[column]
            for pto in range(len(command.force)):
                forces[row, pto] = command.force[pto]
