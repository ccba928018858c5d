"""An operator's change of scenario keys, from its order to the sample at which it takes effect."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from rhpsc.control.session import Session
from rhpsc.core.events import Event, Refusal
from rhpsc.scenario.live import key_of
from rhpsc.service.change_messages import ChangeJob, Prepared, Refused
from rhpsc.service.journal import DaemonJournal
from rhpsc.service.planner_process import PlannerProcess
from rhpsc.service.wave_replay import WaveReplay
from rhpsc.wire.orders import SetOrder, read_set
from rhpsc.wire.replies import Changed, Error, error_reply

SIGNAL_PLAYS = "a test signal is playing; wait for it, or run rhpsc signal stop"


class _Change(NamedTuple):
    text: str  # KEY=VALUE
    temporary: bool


class _Pending(NamedTuple):
    peer: bytes
    order: SetOrder
    changes: list[_Change]
    job: ChangeJob


class Changes:
    """One is prepared at a time. path, text: the scenario's, as the daemon started.

    functions: the names of the user's own that are loaded. send: replies to a peer.
    """

    def __init__(
        self,
        path: Path,
        text: str,
        functions: list[str],
        session: Session,
        planner: PlannerProcess,
        waves: WaveReplay,
        journal: DaemonJournal,
        send: Callable[[bytes, Changed | Error], None],
    ) -> None:
        self.pending: _Pending | None = None
        self._path = path
        self._text = text
        self._functions = functions
        self._session = session
        self._planner = planner
        self._waves = waves
        self._journal = journal
        self._send = send
        self._started = session.parameters
        self._in_force: list[_Change] = []

    def in_force(self) -> list[str]:
        """In the order in which they are applied to the scenario."""
        return [change.text for change in self._in_force]

    def order(self, peer: bytes, message: dict[str, Any]) -> None:
        """Raises Refusal. Otherwise the peer gets its reply once `tend` has the outcome."""
        order = read_set(message)
        if self.pending is not None:
            raise Refusal("refused", "another change is being prepared; try again after it")
        if self._signal_plays() and not order.check:
            raise Refusal("refused", SIGNAL_PLAYS)
        changes = self._after(order)
        job = ChangeJob(
            path=self._path,
            text=self._text,
            started=self._started,
            present=self._session.parameters,
            changes=[change.text for change in changes],
            measured=self._session.measured(),
            has_plant=bool(self._session.channels),
            functions=self._functions,
            check_only=order.check,
        )
        self.pending = _Pending(peer, order, changes, job)
        self._planner.prepare(job)

    def tend(self) -> None:
        """Between ticks, while one is pending."""
        assert self.pending
        outcome = self._planner.take_prepared()
        if outcome is None:
            return
        pending, self.pending = self.pending, None
        if isinstance(outcome, Prepared) and not pending.order.check and self._signal_plays():
            outcome = Refused("refused", SIGNAL_PLAYS)
        if isinstance(outcome, Refused):
            self._send(pending.peer, error_reply(Refusal(*outcome)))
            return
        if not pending.order.check:
            self._make(outcome, pending)
        reply: Changed = {
            "type": "changed",
            "time": self._session.time(),
            "changes": self.in_force(),
            "warnings": outcome.warnings,
        }
        self._send(pending.peer, reply)

    def _make(self, prepared: Prepared, pending: _Pending) -> None:
        session = self._session
        if prepared.parameters is not None:
            # Another plant may have come meanwhile, with other sensors.
            gains = prepared.gains if session.measured() == pending.job.measured else None
            self._planner.commit(prepared.parameters)
            session.change(prepared.parameters, gains)
        self._waves.replace(prepared.waves)
        self._in_force = pending.changes
        self._journal.event(Event("set", session.time(), prepared.details))

    def _after(self, order: SetOrder) -> list[_Change]:
        """Temporary changes replace the last temporary ones. A key's latest change comes last."""
        changes = [each for each in self._in_force if not (each.temporary and order.temporary)]
        for text in order.changes:
            changes = [
                each
                for each in changes
                if key_of(each.text) != key_of(text) or (order.temporary and not each.temporary)
            ]
            changes.append(_Change(text, order.temporary))
        return changes

    def _signal_plays(self) -> bool:
        loop = self._session.loop
        return loop is not None and loop.signal is not None
