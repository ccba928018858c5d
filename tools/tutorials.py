"""Run the tutorials as they are written: python -m tools.tutorials [hull | rig | controller ...].

That puts the real output and pictures back into them. The tests only run them, and compare.

In a tutorial, an `sh` block is run, and a `text` block right after it is the end of what its last
command printed. Any block whose first line is "# Save as NAME" becomes that file.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

DOCS = Path(__file__).resolve().parent.parent / "docs"
NAMES = ("hull", "rig", "controller")
BLOCK = re.compile(r"```(\w+)\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.S)
CUT = "..."  # as an output's first line: earlier ones are left out
# Each picture by the file that it shows, and for a page, how much of its top
PLOTS = {"fit.png": "fit.png", "year/matrix.png": "matrix.png", "compare.png": "compare.png"}
PAGES = {
    "run.html": ("run-report.png", 1150),
    "fitted.html": ("commissioning.png", 1250),
    "day.html": ("day-report.png", 1150),
}


class Output(NamedTuple):
    """What a tutorial shows, where that is in its text, and what was really printed."""

    shown: str
    span: tuple[int, int]
    printed: str


def page_of(name: str) -> Path:
    """One of NAMES."""
    return DOCS / f"tutorial-{name}.md"


def follow(name: str, folder: Path) -> Iterator[Output]:
    """With the commands that are installed beside this Python. Raises if a step fails."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for block in BLOCK.finditer(page_of(name).read_text(encoding="utf-8")):
        language, text, shown = block.groups()
        if saved := re.match(r"# Save as (\S+)\n", text):
            (folder / saved[1]).write_text(text, encoding="utf-8")
        elif language == "sh":
            for line in text.replace("\\\n", "").splitlines():
                printed = _run(line, folder, path)
            if shown is not None:
                yield Output(shown, block.span(3), _as_much_as(shown, printed))


def _run(line: str, folder: Path, path: str) -> str:
    environment = os.environ | {"PATH": path}
    done = subprocess.run(line, shell=True, cwd=folder, env=environment, capture_output=True)
    if done.returncode:
        raise RuntimeError(f"{line}\n{done.stderr.decode()}")
    return done.stdout.decode()


def _as_much_as(shown: str, printed: str) -> str:
    if not shown.startswith(CUT):
        return printed
    return "\n".join([CUT, *printed.splitlines()[1 - shown.count("\n") :], ""])


def refresh(name: str) -> None:
    """Its output and its pictures."""
    from tools.pictures import PICTURES, photograph

    text = page_of(name).read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for output in reversed(list(follow(name, folder))):
            text = text[: output.span[0]] + output.printed + text[output.span[1] :]
        for plot, picture in PLOTS.items():
            if (folder / plot).exists():
                shutil.copy(folder / plot, PICTURES / picture)
        for page, (picture, height) in PAGES.items():
            if (folder / page).exists():
                photograph((folder / page).as_uri(), picture, height)
    page_of(name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for each in sys.argv[1:] or NAMES:
        refresh(each)
