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

    document: Any = tomlkit.parse(text)
    for change in changes:
        name, equals, value = (part.strip() for part in change.partition("="))
        *tables, key = name.split(".")
        place = document.setdefault(tables[0], {}) if tables else document
        if not (equals and key) or len(tables) > 1 or not isinstance(place, dict):
            raise InputError(f"--set {change}: write TABLE.KEY=VALUE, such as sea.hs=2.5")
        if value:
            place[key] = value_of(value)
        else:
            place.pop(key, None)
    return tomlkit.dumps(document)


def as_changes(values: Mapping[str, Any]) -> list[str]:
    """None removes a key."""

    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return [
        f"{key}={'' if value is None else json.dumps(value, default=plain, ensure_ascii=False)}"
        for key, value in values.items()
    ]
