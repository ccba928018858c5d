"""Digests of all that a cell's result depends on: the code, the scenario, and its files.

None of them depends on where anything is installed or kept.
"""

import hashlib
import json
import tomllib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from rhpsc.errors import InputError
from rhpsc.formats import openfast
from rhpsc.formats.text import read_text
from rhpsc.scenario.load import FILE_KEYS

SOURCE_ROOT = Path(__file__).parents[3]
PACKAGES = ("rhpsc", "plant_sim")
# The extensions are left out: rhpsc.compiled uses them only while they match these sources.
TEXT_SUFFIXES = (".py", ".toml", ".js", ".css")
BINARY_SUFFIXES = (".nc",)

# The files that the readers take along with the one that is named, relative to its folder.
WAMIT_SUFFIXES = (".1", ".2", ".3", ".hst", ".mmx", ".out", ".frc", ".pot")
WAMIT_SETUP = ("*.cfg", "*.wam", "*.gdf", "controlfile.in", "hydrostatic.in")
HAMS_RESULTS = ("amssdamp.1", "excforce.3", "hydrostat.hst")
HAMS_FOLDER = ("input/*.in", "output/wamit_format/*")
NEMOH_FOLDER = ("nemoh.cal", "results/*.tec", "mesh/*.dat", "mechanics/*.dat")
CAPYTAINE_SUFFIXES = (".nc", ".nc4", ".cdf")

DIGEST_LENGTH = 24  # hexadecimal digits: 96 bits
UNREADABLE = "unreadable"  # in place of a digest


def digest_of(value: object) -> str:
    """Of anything that JSON or TOML can hold, whatever the order of its keys."""
    text = json.dumps(value, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:DIGEST_LENGTH]


def code_digest(root: Path = SOURCE_ROOT) -> str:
    """Of both packages' sources and presets as they are on disk, whatever their line endings."""
    digests = {}
    for package in PACKAGES:
        for file in (root / package).rglob("*"):
            is_text = file.suffix in TEXT_SUFFIXES
            is_source = is_text or file.suffix in BINARY_SUFFIXES
            name = file.relative_to(root).as_posix()
            is_hidden = "/." in name  # an editor's lock or checkpoint
            if is_source and not is_hidden:
                digests[name] = _file_digest(file, is_text)
    return digest_of(digests)


def scenario_digest(path: Path) -> str:
    """Of a scenario file's keys and values, so that a comment changes nothing."""
    try:
        return digest_of(tomllib.loads(read_text(path)))
    except (InputError, ValueError):
        return UNREADABLE


def named_inputs(path: Path, document: dict[str, object]) -> list[Path]:
    """The files that the scenario at `path` names. They need not exist."""
    inputs = []
    for table_name, key in FILE_KEYS:
        table = document.get(table_name)
        if isinstance(table, dict) and table.get(key):
            name = str(table[key]).replace("\\", "/")
            inputs.append(path.parent / name)
    return inputs


def input_digest(source: Path) -> str:
    """Of a file that a scenario names, and of those that are read along with it."""
    try:
        if not source.exists():
            return UNREADABLE
        digests = [_file_digest(file, is_text=False) for file in _files_read_for(source)]
    except (InputError, OSError, ValueError):
        return UNREADABLE
    return UNREADABLE if UNREADABLE in digests else digest_of(digests)


def _files_read_for(source: Path) -> Iterator[Path]:
    """In any letter case, as the readers take them. Others in the folder may change freely."""
    folder = source.parent
    suffix = source.suffix.lower()
    if source.is_dir():
        yield from _matching(source, NEMOH_FOLDER + HAMS_FOLDER)
    elif suffix == ".cal":
        yield from _matching(folder, NEMOH_FOLDER)
    elif suffix in WAMIT_SUFFIXES:
        yield from _wamit_files(source)
    else:
        yield source
        if suffix in CAPYTAINE_SUFFIXES:
            yield from _matching(folder, ["hydrostatics*.dat"])
        elif suffix == ".ah1":
            yield from _same_stem(source, [".lis"])
        for root in sorted(openfast.root_names(source)):
            yield from _wamit_files(folder / f"{root.as_posix()}.1")


def _wamit_files(source: Path) -> Iterator[Path]:
    folder = source.resolve().parent
    yield from _same_stem(source, WAMIT_SUFFIXES)
    yield from _matching(source.parent, WAMIT_SETUP + HAMS_RESULTS)
    if folder.name.lower() == "wamit_format":
        yield from _matching(folder.parent.parent, HAMS_FOLDER)
    if input_file := openfast.input_file_for(source):
        yield input_file


def _same_stem(source: Path, suffixes: Sequence[str]) -> list[Path]:
    names = [source.stem.lower() + suffix for suffix in suffixes]
    return [file for file in sorted(source.parent.iterdir()) if file.name.lower() in names]


def _matching(folder: Path, patterns: Sequence[str]) -> Iterator[Path]:
    for pattern in patterns:
        any_case = "".join(
            f"[{sign}{sign.upper()}]" if sign.isalpha() else sign for sign in pattern
        )
        yield from (file for file in sorted(folder.glob(any_case)) if file.is_file())


def _file_digest(file: Path, is_text: bool) -> str:
    try:
        status = file.stat()
        version = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        return _read_digest(file, version, is_text)
    except OSError:
        return UNREADABLE


@lru_cache(maxsize=4096)
def _read_digest(file: Path, version: tuple[int, ...], is_text: bool) -> str:
    """`version` only keys the cache: every cell checks every file, and one may be a gigabyte."""
    if is_text:
        content = file.read_bytes().replace(b"\r\n", b"\n")
        return hashlib.sha256(content).hexdigest()
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
