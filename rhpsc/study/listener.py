"""How a job tells its user something before it has ended, without printing anything itself."""

from collections.abc import Iterable


class Listener:
    """Ignores all that it is told. The command line has one that writes to standard error."""

    def warn(self, warnings: Iterable[str]) -> None:
        """These should not wait for the result. They come only once the input has been checked."""

    def start_controller(self, name: str) -> None:
        """A comparison begins this controller's run."""

    def count_cells(self, done: int, total: int) -> None:
        """A sweep has this many of its cells. The first call counts those that it resumes with."""

    def count_rigs(self, done: int, total: int) -> None:
        """A check has run this many of its rigs. The first call counts none."""


SILENT = Listener()
