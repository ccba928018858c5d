"""Every call that only some operating systems have. The rest of the project is plain POSIX.

Each function does what this system allows, and says so where it can do nothing.
"""

import ctypes
import os
import platform
import signal
import socket
import struct
import sys
import uuid
from contextlib import suppress
from pathlib import Path

PR_SET_PDEATHSIG = 1  # from <linux/prctl.h>
LOWEST_PRIORITY = 19


def kill_when_parent_ends() -> bool:
    """Have the kernel kill this process when its parent ends. False if it cannot."""
    if sys.platform != "linux":
        return False
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    return True


def usable_cpus() -> set[int]:
    """The CPUs that this process may run on; empty where the system does not say."""
    if not hasattr(os, "sched_getaffinity"):
        return set()
    return os.sched_getaffinity(0)


def own_threads() -> list[int]:
    """The ids of this process's threads, or just 0, which stands for the calling one."""
    tasks = Path("/proc/self/task")
    if not tasks.exists():
        return [0]
    return [int(task.name) for task in tasks.iterdir()]


def pin(task: int, cpus: set[int]) -> bool:
    """Keep a thread or a process on these CPUs. False if the system refuses."""
    try:
        os.sched_setaffinity(task, cpus)
    except (OSError, AttributeError, ValueError, OverflowError):
        return False
    return True


def set_realtime_priority(task: int, priority: int) -> bool:
    """Schedule a thread first in, first out; its children are not. False if refused."""
    try:
        policy = os.SCHED_FIFO | getattr(os, "SCHED_RESET_ON_FORK", 0)
        os.sched_setscheduler(task, policy, os.sched_param(priority))
    except (OSError, AttributeError, OverflowError):
        return False
    return True


def lower_priority(steps: int) -> None:
    """Let other processes, the daemon above all, run before this one."""
    os.nice(steps)


def give_way_to_all() -> None:
    """Run only on a CPU that nothing else wants. Any task that wakes then takes it at once."""
    os.nice(LOWEST_PRIORITY)
    with suppress(OSError, AttributeError):
        os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))


def yield_cpu() -> None:
    """Let any other task that waits for this CPU run now."""
    os.sched_yield()


def limit_blocking_reads(connection: socket.socket, microseconds: int) -> None:
    """Have the kernel end a read that waits this long. Python's own timeout costs a second call."""
    timeval = struct.pack("ll", *divmod(microseconds, 1_000_000))
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, timeval)


def private_endpoint() -> str:
    """A ZeroMQ endpoint for one run. On Linux it is faster than TCP and leaves no file behind."""
    if sys.platform == "linux":
        return f"ipc://@rhpsc-{uuid.uuid4().hex}"
    return "tcp://127.0.0.1:*"


def cpu_governor() -> str:
    """The policy that sets the CPU's frequency; empty if unknown."""
    return _read("/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor")


def is_virtual_machine() -> bool:
    """Whether the CPU says that a hypervisor runs it."""
    return "hypervisor" in _read("/proc/cpuinfo")


def has_realtime_kernel() -> bool:
    """Whether the kernel is Linux's fully preemptible one."""
    return "PREEMPT_RT" in platform.version()


def _read(path: str) -> str:
    with suppress(OSError):
        return Path(path).read_text().strip()
    return ""
