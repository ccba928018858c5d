"""A file of the user's own controllers, run in whichever process makes this."""

import sys
import traceback
import types
from typing import TYPE_CHECKING, NamedTuple

from rhpsc.control.user_law import FunctionAnswer, UserFunction, answer_of, moment_of
from rhpsc.core.plan import Forecast
from rhpsc.core.records import Estimate
from rhpsc.errors import InputError
from rhpsc.formats.text import read_text

if TYPE_CHECKING:
    from rhpsc.scenario.load import Scenario

MODULE = "rhpsc_user_functions"


class Source(NamedTuple):
    """The file as it was when it was read. Later edits do not count."""

    path: str
    folder: str  # absolute, from which it may import
    text: str
    name: str  # of the function that the scenario chooses


def read_source(scenario: "Scenario") -> Source:
    """For a scenario that names a file."""
    path = scenario.function_file
    assert path is not None
    folder = str(path.resolve().parent)
    return Source(str(path), folder, read_text(path), scenario.settings.function)


class OwnFunctions:
    """It runs the file. Raises InputError if that fails, or leaves no such function.

    by_name: the chosen one, and every other public function that the file itself defines.
    """

    def __init__(self, source: Source) -> None:
        members = _run(source)
        if not callable(members.get(source.name)):
            raise InputError(
                f"{source.path}: has no function '{source.name}'; define it, or give its name as "
                "controller.function"
            )
        self.by_name: dict[str, UserFunction] = {
            name: member
            for name, member in members.items()
            if name == source.name or _is_own_function(name, member)
        }

    def answer(self, name: str, estimate: Estimate, forecast: Forecast | None) -> FunctionAnswer:
        """However long that takes."""
        return answer_of(self.by_name[name], moment_of(estimate, forecast))


def _is_own_function(name: str, member: object) -> bool:
    is_own = getattr(member, "__module__", None) == MODULE and not name.startswith("_")
    return is_own and callable(member) and not isinstance(member, type)


def _run(source: Source) -> dict[str, UserFunction]:
    module = types.ModuleType(MODULE)
    module.__file__ = source.path
    sys.modules[MODULE] = module  # as dataclasses and pickle expect
    if source.folder not in sys.path:
        sys.path.append(source.folder)
    try:
        exec(compile(source.text, source.path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == source.path]
        where = f"line {lines[-1]}: " if lines else ""
        raise InputError(
            f"{source.path}: {where}{type(error).__name__}: {error}; correct that file"
        ) from None
    return vars(module)
