"""How a job tells its user something before it has ended, without printing anything itself."""

import sys
from collections.abc import Iterable

from rhpsc.errors import InputError


class Listener:
    """Ignores all news. The command line has one that writes to standard error."""

    def warn(self, warnings: Iterable[str]) -> None:
        """These should not wait for the result. They come only once the input has been checked."""

    def start_controller(self, name: str) -> None:
        """A comparison begins this controller's run."""

    def count_cells(self, done: int, total: int) -> None:
        """A sweep has this many of its cells. The first call counts those that it resumes with."""

    def count_rigs(self, done: int, total: int) -> None:
        """A check has run this many of its rigs. The first call counts none."""

    def tell(self, news: str) -> None:
        """A campaign has got this far."""

    def await_operator(self, test: str) -> None:
        """Return once a person says that this test may begin."""
        try:
            sys.stderr.write(f"press Enter to begin {test!r}: ")
            sys.stderr.flush()
            input()
        except EOFError:
            raise InputError(
                f"{test!r} starts on the operator's word, but there is no input; use a terminal, "
                'or set start = "trigger"'
            ) from None


SILENT = Listener()
