"""Child processes that never outlive their parent."""

import os
import subprocess
import sys
import threading
import time
from typing import Any

from rhpsc.process.system import kill_when_parent_ends

PARENT_VARIABLE = "RHPSC_PARENT"
THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def use_one_blas_thread() -> None:
    """Call before NumPy is imported. On small matrices more threads only add latency spikes."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))


def spawn(module: str, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    """In a process group of its own, so that Ctrl-C reaches the parent alone."""
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, "1")
    environment[PARENT_VARIABLE] = str(os.getpid())
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        env=environment,
        stdin=subprocess.DEVNULL,
        process_group=0,
        **options,
    )


def die_with_parent() -> None:
    """In a process started by `spawn`: end when the parent does, even by kill -9."""
    parent = int(os.environ.pop(PARENT_VARIABLE, 0))
    if not parent:
        return
    if not kill_when_parent_ends():
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()
    elif os.getppid() != parent:  # it ended before the kernel was asked
        os._exit(1)


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def stop(child: subprocess.Popen[bytes], patience: float = 5.0) -> None:
    """Ask it to end, then make it."""
    child.terminate()
    try:
        child.wait(patience)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()
    finally:
        if child.stdout:
            child.stdout.close()
