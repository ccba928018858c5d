"""The operator's side of the daemon: orders, and their replies."""

from typing import Any, cast

from rhpsc.control.session import Session
from rhpsc.control.signals import NO_PLANT
from rhpsc.core.events import Order, Refusal
from rhpsc.core.signals import SignalOrder, SignalSettings
from rhpsc.design.signals import SignalDesigner
from rhpsc.service.changes import Changes
from rhpsc.service.marks import Marks
from rhpsc.service.plants import Plants
from rhpsc.service.status import StatusWriter
from rhpsc.service.wave_replay import WaveReplay
from rhpsc.wire.orders import read_mark
from rhpsc.wire.replies import Preview, Status, Watch
from rhpsc.wire.signals import STOP, is_preview, read_signal

NOTHING_TO_TRIGGER = (
    "a trigger needs a connected plant, and a [forecast] table or a test that waits for one"
)


class Operators:
    """Any peer may be one, even during a plant's run. Each order may raise Refusal."""

    def __init__(
        self,
        session: Session,
        plants: Plants,
        waves: WaveReplay,
        marks: Marks,
        changes: Changes,
        status: StatusWriter,
    ) -> None:
        self._session = session
        self._plants = plants
        self._waves = waves
        self._marks = marks
        self._changes = changes
        self._status = status
        self._designed_for = session.parameters
        self._designer = SignalDesigner(session.parameters)

    def obey(self, order: str) -> Status | Watch:
        """order: one of the protocol's operator types that have no keys."""
        if order == "watch":
            return self._status.watch()
        if order == "trigger":
            self._trigger()
        elif order != "status":
            self._session.operate(cast(Order, order))
        return self._status.status()

    def mark(self, message: dict[str, Any]) -> Status:
        """Name the next stretch of samples, end the present one, or add a note."""
        self._marks.obey(read_mark(message))
        return self._status.status()

    def change(self, peer: bytes, message: dict[str, Any]) -> None:
        """Begin a change of scenario keys. Its reply follows when it has been made or refused."""
        self._changes.order(peer, message)

    def signal(self, message: dict[str, Any]) -> Status | Preview:
        """Start, stop or preview a test signal. Raises Refusal."""
        session = self._session
        order = read_signal(message)
        if is_preview(message):
            return {"type": "preview", "settings": self._design(order)}
        if order["kind"] == STOP:
            session.signals.stop(session.loop)
            return self._status.status()
        session.signals.admit(order["kind"], session.loop)
        if self._plants.realtime and not self._plants.connected():  # in lockstep it may pause
            raise Refusal("refused", NO_PLANT)
        session.start_signal(self._design(order))
        return self._status.status()

    def _design(self, order: SignalOrder) -> SignalSettings:
        if self._designed_for is not self._session.parameters:
            self._designed_for = self._session.parameters
            self._designer = SignalDesigner(self._designed_for)
        return self._designer.design(order)

    def _trigger(self) -> None:
        starts_test = self._marks.trigger()
        if self._waves.waves is not None and self._plants.connected():
            self._waves.start(self._session.time())
        elif not starts_test:
            raise Refusal("refused", NOTHING_TO_TRIGGER)
