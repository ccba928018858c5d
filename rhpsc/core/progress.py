"""How a long job says how far it has come, without printing anything itself."""

from typing import Protocol


class Progress(Protocol):
    """Whoever shows a job's progress to the user."""

    def show(self, done: float, total: float) -> None:
        """This many seconds of plant time are done, of this many."""

    def finish(self) -> None:
        """The job has ended."""
