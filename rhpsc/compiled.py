"""Import the compiled modules in place of their sources, but only while they match them.

The build leaves its extensions in a folder of their own, where Python would never look. They are
offered to it here, all or none, once every source's checksum is found to be the one that was
compiled. So an edit to a checkout can never leave old code running.
"""

import json
import os
import sys
import zlib
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, ModuleSpec
from os.path import dirname, join

SWITCH = "RHPSC_COMPILED"  # 0 runs the plain Python sources
FOLDER = join(dirname(__file__), "_compiled")
SOURCE_ROOT = dirname(dirname(__file__))


class _Finder:
    """Tells Python's import system where each extension is."""

    def __init__(self, modules: list[str], suffix: str) -> None:
        self._files = {name: join(FOLDER, name + suffix) for name in modules}

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        file = self._files.get(name)
        if file is None:
            return None
        spec = ModuleSpec(name, ExtensionFileLoader(name, file), origin=file)
        spec.has_location = True
        return spec


def _checksum(source: str) -> int | None:
    try:
        with open(join(SOURCE_ROOT, source), encoding="utf-8") as file:
            return zlib.crc32(file.read().encode())
    except (OSError, ValueError):
        return None


def _activate() -> str:
    """Why the compiled modules cannot be used; empty once they are."""
    if os.environ.get(SWITCH) == "0":
        return f"{SWITCH} is 0; unset it"
    try:
        with open(join(FOLDER, "manifest.json"), encoding="utf-8") as file:
            manifest = json.load(file)
    except (OSError, ValueError):
        return "it was not compiled on install; get a C compiler, and install rhpsc again"
    if manifest["suffix"] not in EXTENSION_SUFFIXES:
        return "it was compiled for another Python; install rhpsc again"
    for source, checksum in manifest["sources"].items():
        if _checksum(source) != checksum:
            return f"{source} has changed since it was compiled; run python -m build_hook"
    sys.meta_path.insert(0, _Finder(manifest["modules"], manifest["suffix"]))
    return ""


_obstacle = _activate()


def is_compiled() -> bool:
    """Whether this process runs the compiled tick."""
    return not _obstacle


def build_warnings() -> list[str]:
    """What a command that runs the tick should tell its user: nothing, if it is compiled."""
    return [f"the tick runs as plain Python, which is slower: {_obstacle}"] if _obstacle else []
