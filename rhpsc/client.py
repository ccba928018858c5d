"""Connect a rig or a simulator to the daemon. This module is public: see docs/rig.md."""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

from rhpsc.errors import Mismatch, RunError
from rhpsc.wire.catch_up import CatchUp
from rhpsc.wire.link import Link
from rhpsc.wire.messages import NUMBERS, PROTOCOL

__all__ = ["Client", "Command"]

HELLO_EVERY = 0.1  # s
RESEND_EVERY = 1.0  # s, in lockstep, while a sample has no answer
LOOK_EVERY = 0.02  # s, meanwhile, for a new connection, on which it is sent again at once
LONGEST_POLL = 0.0005  # s to stay awake for a command: several round trips on loopback
DEFAULT_WAIT = 0.8  # of a tick, which leaves the rest for the rig's own work


class Command(NamedTuple):
    """The daemon's answer to a sample. Forces are in N or N m, in the rig's own direction."""

    force: list[float]  # one per PTO
    state: str  # "tracking", "damping" or "fault"
    age: int  # in samples; 0 when it answers the one just sent


class Client:
    """One run against a daemon. It outlives a broken connection, and rejoins a restarted daemon.

    dt: the sample period, which must equal the daemon's tick.
    measured: the dofs or PTOs that samples report; by default all dofs.
    keys: a folder from `rhpsc keygen`.
    timeout: seconds to wait for a welcome or, in lockstep, for a command.
    expiry: for how many samples a command stays usable when no newer one arrives.

    Raises RunError if the daemon refuses the run or does not answer in time.
    """

    def __init__(
        self,
        endpoint: str,
        dt: float = 0.001,
        *,
        measured: Sequence[str] | None = None,
        clock: str = "realtime",
        keys: str | Path | None = None,
        timeout: float = 30.0,
        expiry: int = 20,
    ) -> None:
        self._link = Link(endpoint, None if keys is None else Path(keys))
        self._hello = {"type": "hello", "protocol": PROTOCOL, "dt": dt, "clock": clock}
        if measured is not None:
            self._hello["measured"] = list(measured)
        self._dt = dt
        self._lockstep = clock == "lockstep"
        self._timeout = timeout
        self._expiry = expiry
        self._forecast: bytes | None = None
        self._welcomed = False
        self._next_hello = 0.0
        self._seq = -1  # of the last sample sent
        self._answered = -1  # and of the last one answered
        self._newest: tuple[list[float], str] | None = None
        self._catch_up = CatchUp(None, dt)
        self._forecast_in_doubt = False
        self._forecast_is_lost = False
        self._refusal = ""
        self.welcome: dict[str, Any] = {}
        self.late = 0  # samples whose own command did not come in time
        try:
            self._join(time.monotonic() + timeout)
        except BaseException:
            self._link.close()
            raise

    def forecast(self, t0: float, dt: float, force: Any) -> None:
        """Send the coming wave force. force: a row per instant t0 + i·dt, a column per dof."""
        self._replace_forecast({"t0": t0, "dt": dt, "force": force})

    def elevation_forecast(self, t0: float, dt: float, elevation: Any) -> None:
        """In its place, send the coming wave at the model's origin, in m at each instant."""
        self._replace_forecast({"t0": t0, "dt": dt, "elevation": elevation})

    def step(
        self,
        t: float,
        position: Any,
        velocity: Any = None,
        *,
        force: Any = None,
        elevation: Any = None,
        trigger: bool = False,
        wait: float | None = None,
        channels: Mapping[str, float] | None = None,
    ) -> Command | None:
        """Send a sample and return the newest usable command.

        In real time it waits at most `wait` seconds, by default 0.8 dt. None means that
        commands have stopped: the rig must look after itself until they are back. After a
        late command, the force catches up with the daemon's within the force-rate limit.
        channels: further readings by name, such as a mooring load, which are only recorded.
        """
        sample = {"type": "sample", "t": t, "position": position}
        for key, value in (("velocity", velocity), ("force", force), ("elevation", elevation)):
            if value is not None:
                sample[key] = value
        if trigger:
            sample["trigger"] = True
        if channels:
            sample["channels"] = dict(channels)
        if self._lockstep:
            self._exchange_in_lockstep(sample)
        else:
            patience = DEFAULT_WAIT * self._dt if wait is None else wait
            self._exchange(sample, time.monotonic() + patience)
        age = self._seq - self._answered
        if age > 0 or self._newest is None:
            self.late += 1
        if age > self._expiry or self._newest is None:
            self._catch_up.forget()
            return None
        commanded, state = self._newest
        self._catch_up.next_tick()
        return Command(self._catch_up.follow(self._answered, commanded).copy(), state, age)

    def close(self) -> None:
        """End the run, so that the daemon is free for the next plant at once."""
        self._link.tell({"type": "bye"})
        self._link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _exchange(self, sample: dict[str, Any], deadline: float) -> None:
        # Until a later sample is answered, the forecast may have gone down with a connection.
        if self._forecast_in_doubt and self._link.reconnected():
            self._forecast_is_lost = True
        self._seq += 1
        sample["seq"] = self._seq
        if self._welcomed:
            if self._forecast_is_lost:
                self._send_forecast()
            if not self._forecast_is_lost:  # a sample must not overtake its forecast
                self._link.send(sample)
        else:
            self._say_hello()
        self._link.poller.poll(min(deadline - time.monotonic(), LONGEST_POLL))
        self._await_command(deadline)

    def _await_command(self, deadline: float) -> None:
        while self._answered < self._seq and (reply := self._link.receive(deadline)) is not None:
            self._take(reply)
        self._forecast_in_doubt = self._answered < self._seq

    def _exchange_in_lockstep(self, sample: dict[str, Any]) -> None:
        give_up = time.monotonic() + self._timeout
        while True:
            self._join(give_up)
            self._exchange(sample, time.monotonic() + LOOK_EVERY)
            if self._answered < self._seq:
                self._await_slow_command()
            if self._answered == self._seq and self._newest is not None:
                return
            if time.monotonic() > give_up:
                raise RunError(f"the daemon at {self._link.endpoint} stopped answering")
            self._seq = max(self._seq - 1, -1)  # send it again: that finds a restarted daemon

    def _await_slow_command(self) -> None:
        """Until it comes, or there is cause to send its sample again."""
        resend_at = time.monotonic() + RESEND_EVERY
        while self._welcomed and self._answered < self._seq and time.monotonic() < resend_at:
            if self._link.reconnected():
                self._forecast_is_lost = True
                return
            self._await_command(time.monotonic() + LOOK_EVERY)

    def _replace_forecast(self, keys: dict[str, Any]) -> None:
        self._forecast = self._link.pack({"type": "forecast", **keys})
        if self._welcomed:
            self._send_forecast()

    def _send_forecast(self) -> None:
        self._forecast_in_doubt = True
        self._forecast_is_lost = self._forecast is not None and not self._link.tell(self._forecast)

    def _catch_up_for(self, welcome: dict[str, Any]) -> CatchUp:
        force_rate = welcome.get("force_rate")
        with suppress(TypeError, ValueError):
            if force_rate is None or len(force_rate) == len(welcome.get("ptos", ())):
                return CatchUp(force_rate, self._dt)
        raise RunError(f"the daemon sent {force_rate!r:.80}, not two force rates for each PTO")

    def _join(self, give_up: float) -> None:
        while not self._welcomed:
            if time.monotonic() > give_up:
                raise RunError(
                    f"no welcome from {self._link.endpoint} in {self._timeout:g} s: "
                    + (self._refusal or self._link.advice())
                )
            self._say_hello()
            if (reply := self._link.receive(time.monotonic() + 0.01)) is not None:
                self._take(reply)

    def _say_hello(self) -> None:
        if time.monotonic() >= self._next_hello and self._link.send(self._hello):
            self._next_hello = time.monotonic() + HELLO_EVERY

    def _take(self, reply: dict[str, Any]) -> None:
        kind = reply.get("type")
        if kind == "command":
            self._take_command(reply.get("seq"), reply.get("force"), str(reply.get("state")))
        elif kind == "welcome" and not self._welcomed:
            self.welcome = reply
            self._welcomed = True
            self._seq = -1
            self._answered = -1
            self._catch_up = self._catch_up_for(reply)
            self._link.reconnected()  # nothing of this run can have been lost yet
            self._send_forecast()
        elif kind == "error" and reply.get("code") in ("no_run", "busy"):
            self._welcomed = False
            self._newest = None
            self._refusal = str(reply.get("reason"))
        elif kind == "error":
            self._refused(reply)

    def _take_command(self, seq: Any, force: Any, state: str) -> None:
        if type(seq) is not int or not self._answered < seq <= self._seq:
            return
        ptos = len(self.welcome.get("ptos", ()))
        usable = type(force) is list and len(force) == ptos and NUMBERS.issuperset(map(type, force))
        if not (usable and math.isfinite(sum(force))):
            raise RunError(f"the daemon sent {force!r:.80}, not {ptos} finite forces")
        self._answered = seq
        self._newest = (force, state)

    def _refused(self, error: dict[str, Any]) -> None:
        kind = Mismatch if error.get("code") == "mismatch" else RunError
        raise kind(f"the daemon refused a message ({error.get('code')}): {error.get('reason')}")
