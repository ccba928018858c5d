"""A scenario's text with some keys set, so that a recording holds what was really run."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from rhpsc.errors import InputError


def value_of(text: str) -> Any:
    """A TOML value, or else the text itself, which saves quoting on a command line."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def changed(text: str, changes: Sequence[str]) -> str:
    """Each change is TABLE.KEY=VALUE. With no value, the key is removed."""
    import tomlkit

    document = tomlkit.parse(text)
    for change in changes:
        _apply(document, change)
    return tomlkit.dumps(document)


def _apply(document: dict[str, Any], change: str) -> None:
    malformed = InputError(f"--set {change}: write TABLE.KEY=VALUE, such as sea.hs=2.5")
    name, equals, value = map(str.strip, change.partition("="))
    *tables, key = name.split(".")
    if not equals or not key or (len(tables) > 1 and tables[:2] != ["limits", "motions"]):
        raise malformed
    table = document
    for part in tables:
        table = table.setdefault(part, {})
        if not isinstance(table, dict):
            raise malformed
    if value:
        table[key] = value_of(value)
    else:
        table.pop(key, None)


def as_changes(values: Mapping[str, object]) -> list[str]:
    """Python values, by TABLE.KEY, as changes. None removes a key."""
    return [f"{key}={as_toml(value)}" for key, value in values.items()]


def as_toml(value: object) -> str:
    """JSON writes numbers, strings and switches as TOML does, but not tables."""
    if value is None:
        return ""
    if isinstance(value, Mapping):
        pairs = (f"{json.dumps(key)} = {as_toml(each)}" for key, each in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple) and any(isinstance(each, Mapping) for each in value):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, default=_plain, ensure_ascii=False)


def _plain(value: object) -> object:
    """NumPy's values as Python's, and anything else, such as a path, as text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)
