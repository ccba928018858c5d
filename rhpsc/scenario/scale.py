"""`device.froude_scale`, and the keys beside it.

A scenario is written at one size, its hull's, and run at λ times that. The keys that
`device.unscaled` lists are the exception: they hold values at the scaled size, such as a real rig's
tick. They are taken back to the written size first, so that the whole can be read at one size.
"""

from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import numpy as np

from rhpsc.errors import InputError
from rhpsc.model.device import Device
from rhpsc.model.hydro import rotates
from rhpsc.numerics import Real
from rhpsc.scenario.froude import DRAG, NUMBER, Dimension, Froude
from rhpsc.scenario.key_dimensions import KEY_DIMENSIONS, SHAPE_TABLES
from rhpsc.scenario.plant import Hardware, ModelMismatch
from rhpsc.scenario.scaled_records import FAULT_DIMENSIONS
from rhpsc.scenario.section import Section, suggestion
from rhpsc.scenario.timing import DEFAULT_TICK

SCALE_KEYS = ("froude_scale", "unscaled")  # of [device]
LARGEST_RATIO = 1000.0  # either way. Beyond it, lengths and angles are too unlike to compute with.


class ScaleKeys(TypedDict):
    """What a result says of its size. It has neither key unless its scenario is scaled."""

    froude_scale: NotRequired[float]
    scaled_back: NotRequired[bool]  # whether its figures are at the written size


@dataclass(frozen=True)
class Scale:
    """What a scenario asks for."""

    ratio: float  # λ
    unscaled: tuple[str, ...]  # tables, and keys as TABLE.KEY
    back: bool  # whether results are shown at the written size

    def leaves(self, table: str, key: str) -> bool:
        """Whether this key is already at the scaled size."""
        return table in self.unscaled or f"{table}.{key}" in self.unscaled


def read_scale(device: Section, run: Section) -> Scale | None:
    """None if the scenario is not scaled. The other keys then do nothing, but are still checked."""
    unscaled = _read_unscaled(device)
    back = run.flag("scale_back", False)
    if "froude_scale" not in device:
        return None
    ratio = device.value("froude_scale")
    if not isinstance(ratio, str):  # such as "1:20", which gets the same advice
        ratio = device.number("froude_scale", sign="of any sign")
    if isinstance(ratio, str) or not 1 / LARGEST_RATIO <= ratio <= LARGEST_RATIO:
        raise device.error(
            "froude_scale",
            f"{ratio!r} is not a factor from {1 / LARGEST_RATIO:g} to {LARGEST_RATIO:g}; "
            "write 0.05 for a model at 1:20",
        )
    return Scale(ratio, unscaled, back)


def _read_unscaled(device: Section) -> tuple[str, ...]:
    names = device.value("unscaled", [])
    if isinstance(names, str):
        names = [names]
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise device.error("unscaled", 'must be a list of keys, such as ["controller.tick"]')
    for name in names:
        table, dot, key = name.partition(".")
        if table in (*SHAPE_TABLES, "faults"):
            raise device.error("unscaled", f"'{name}' is always scaled; remove it from the list")
        if table not in KEY_DIMENSIONS:
            owners = [f"{owner}.{name}" for owner, keys in KEY_DIMENSIONS.items() if name in keys]
            hint = suggestion(name, owners or KEY_DIMENSIONS)
            raise device.error("unscaled", f"'{name}' is no TABLE or TABLE.KEY; {hint}")
        if dot and key not in KEY_DIMENSIONS[table]:
            hint = suggestion(key, KEY_DIMENSIONS[table])
            raise device.error("unscaled", f"[{table}] has no key '{key}'; {hint}")
    return tuple(names)


class UnscaledKeys:
    """The values that `device.unscaled` lists, taken back to the written size."""

    def __init__(self, top: Section, scale: Scale, device: Device) -> None:
        """top: the user's own file, without its preset. device: at the written size."""
        self._top = top
        self._scale = scale
        self._device = device
        self._froude = Froude.of(device, scale.ratio)
        self._factors: dict[str, Real | float] = {}  # of those that were converted, by TABLE.KEY

    def document(self) -> dict[str, Any]:
        """The whole file, with every value at the written size."""
        document = dict(self._top.table)
        for name, dimensions in KEY_DIMENSIONS.items():
            section = self._top.child(name, dimensions)
            section.table = self._implied(section) | section.table
            listed = [key for key in section.table if self._is_listed(name, key)]
            if listed:
                document[name] = section.table | {key: self._value(section, key) for key in listed}
        return document

    def explained(self, error: InputError) -> InputError:
        """An error about a converted key quotes numbers that the user did not write."""
        for key, factor in self._factors.items():
            if f": {key}: " in str(error):
                factors = " or ".join(f"{each:.6g}" for each in np.unique(factor))
                return InputError(f"{error} (multiply these figures by {factors}: it is unscaled)")
        return error

    def _is_listed(self, table: str, key: str) -> bool:
        if (table, key) == ("sea", "froude_scale") and self._scale.leaves("sea", "file"):
            return True
        return self._scale.leaves(table, key)

    def _implied(self, section: Section) -> dict[str, float]:
        """The defaults that do not follow from the device, and so can be left unscaled too."""
        if section.name == "controller" and self._is_listed("controller", "tick"):
            return {"tick": DEFAULT_TICK}
        if section.name == "sea" and "file" in section and self._is_listed("sea", "froude_scale"):
            return {"froude_scale": 1.0}
        return {}

    def _value(self, section: Section, key: str) -> Any:
        dimension = KEY_DIMENSIONS[section.name][key]
        if dimension is None:
            raise section.error(
                key, "is always scaled; in device.unscaled, list only other keys of its table"
            )
        if dimension == NUMBER:
            return section.value(key)
        values, factor = self._values_and_factor(section, key, dimension)
        self._factors[f"{section.name}.{key}"] = factor
        return np.divide(values, factor).tolist()

    def _values_and_factor(
        self, section: Section, key: str, dimension: Dimension
    ) -> tuple[Real | float, Real | float]:
        if not dimension.motion:
            read = section.numbers if isinstance(section.value(key), list) else section.number
            return read(key, sign="of any sign"), self._froude.factor(dimension)
        is_reduced = str(section.table.get("model")).lower() == "reduced"
        if dimension == DRAG and not is_reduced:
            names = self._device.dofs
            factor = self._froude.at_dofs(dimension, names)
        else:
            names = self._device.ptos
            factor = self._froude.at_ptos(dimension)
        return section.each(key, names, 0.0, "of any sign"), factor


def check_scalable(
    top: Section, device: Device, hardware: Hardware, mismatch: ModelMismatch
) -> None:
    """Refuse the two things in the simulator that have no counterpart at another size."""
    if mismatch.true_sphere:
        raise top.error(
            "plant.true_sphere", "is for the preset's own size; remove it, or device.froude_scale"
        )
    turns = {device.pto_turns(pto) for pto in range(len(device.ptos))}
    remedy = "remove it, or device.froude_scale"
    if len(turns) == 1 and not hardware.on_ptos:
        turns |= {rotates(dof) for dof in device.dofs}
        remedy = 'set sensors.measured = "ptos"'
    for number, fault in enumerate(hardware.faults, start=1):
        if fault.size and FAULT_DIMENSIONS[fault.kind].motion and len(turns) > 1:
            raise top.error(
                f"faults[{number}].size",
                f"could be a length or an angle, which scale differently; {remedy}",
            )
