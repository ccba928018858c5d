"""How a table, a plot or a page says at which size its figures are."""

import tomllib
from collections.abc import Mapping
from typing import Any


def scale_text(result: Mapping[str, Any]) -> str:
    """From a result's `froude_scale` and `scaled_back`. It is empty if there is no scale."""
    ratio = result.get("froude_scale")
    if ratio is None:
        return ""
    size = f"1/{1 / ratio:.4g} of" if ratio < 1 else f"{ratio:.4g} times"
    if result.get("scaled_back"):
        return f"At the written size, scaled back from {size} it"
    return f"At {size} the written size, by Froude scaling"


def titled(title: str, result: Mapping[str, Any]) -> str:
    """A plot's title, with a second line for the size if the scenario is scaled."""
    return f"{title}\n{scale_text(result)}".rstrip()


def recorded_scale(scenario_text: str) -> dict[str, float]:
    """The key for a recording, which is always at the size at which it ran."""
    try:
        return {"froude_scale": float(tomllib.loads(scenario_text)["device"]["froude_scale"])}
    except (ValueError, KeyError, TypeError):
        return {}
