"""What the operating system can do for latency. Whatever it refuses costs only a warning."""

from dataclasses import dataclass, field

from rhpsc.process import system


@dataclass(frozen=True)
class Tuning:
    """The real-time priority and the CPU that the user asked for; None leaves each as it is."""

    priority: int | None = None
    cpu: int | None = None
    _all_cpus: set[int] = field(default_factory=system.usable_cpus)

    def apply(self) -> list[str]:
        """Tune every thread of this process, ZeroMQ's included. Returns warnings."""
        threads = system.own_threads()
        warnings = []
        if self.cpu is not None and not all(system.pin(each, {self.cpu}) for each in threads):
            usable = ", ".join(map(str, sorted(self._all_cpus))) or "none"
            warnings.append(f"cannot pin to CPU {self.cpu} (usable: {usable}); going on unpinned")
        if self.priority is not None and not all(
            system.set_realtime_priority(each, self.priority) for each in threads
        ):
            warnings.append(
                f"real-time priority {self.priority} was refused (it takes 1 to 99, and "
                "CAP_SYS_NICE or an rtprio limit); going on at normal priority"
            )
        return warnings

    def release(self, child: int) -> None:
        """Keep a child process off the daemon's own CPU."""
        if self.cpu in self._all_cpus and len(self._all_cpus) > 1:
            system.pin(child, self._all_cpus - {self.cpu})
