"""What the operating system can do for latency. Whatever it refuses costs only a warning."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

RESET_ON_FORK = getattr(os, "SCHED_RESET_ON_FORK", 0)


def usable_cpus() -> set[int]:
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()


@dataclass(frozen=True)
class Tuning:
    priority: int | None = None
    cpu: int | None = None
    _all_cpus: set[int] = field(default_factory=usable_cpus)

    def apply(self) -> list[str]:
        """To every thread of this process, ZeroMQ's included. Returns warnings."""
        tasks = Path("/proc/self/task")
        threads = [int(task.name) for task in tasks.iterdir()] if tasks.exists() else [0]
        warnings = []
        if self.cpu is not None:
            try:
                for thread in threads:
                    os.sched_setaffinity(thread, {self.cpu})
            except (OSError, AttributeError, ValueError, OverflowError):
                usable = ", ".join(map(str, sorted(self._all_cpus))) or "none"
                warnings.append(
                    f"cannot pin to CPU {self.cpu} (usable: {usable}); going on unpinned"
                )
        if self.priority is not None:
            try:
                for thread in threads:
                    policy = os.SCHED_FIFO | RESET_ON_FORK
                    os.sched_setscheduler(thread, policy, os.sched_param(self.priority))
            except (OSError, AttributeError, OverflowError):
                warnings.append(
                    f"real-time priority {self.priority} was refused (it takes 1 to 99, and "
                    "CAP_SYS_NICE or an rtprio limit); going on at normal priority"
                )
        return warnings

    def release(self, child: int) -> None:
        """Keep a child off the daemon's own CPU."""
        if self.cpu in self._all_cpus and len(self._all_cpus) > 1:
            with suppress(OSError):
                os.sched_setaffinity(child, self._all_cpus - {self.cpu})
