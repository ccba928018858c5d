"""Which planner a device gets."""

from typing import TYPE_CHECKING

from rhpsc.core.kinds import RELINEARISED, SWITCHING, SWITCHING_HRCF
from rhpsc.core.settings import Settings
from rhpsc.model.device import Device
from rhpsc.model.drive import Drive

if TYPE_CHECKING:  # the simulator reads scenarios too, and must never load the fitted model
    from rhpsc.model.statespace import StateSpace


def planner_of(model: "StateSpace", settings: Settings) -> str:
    """The one that really runs. For a controller that makes no plans, its kind."""
    has_one_dof = model.dof_count == model.pto_count == 1
    return _planner(settings, model.drive, has_one_dof, model.nonlinear is not None)


def planner_for(device: Device, settings: Settings) -> str:
    """The same, before the device's model has been fitted."""
    has_one_dof = len(device.ptos) == 1 and (settings.reduced or len(device.dofs) == 1)
    return _planner(settings, device.drive, has_one_dof, is_taken_as_nonlinear(device, settings))


def is_taken_as_nonlinear(device: Device, settings: Settings) -> bool:
    """Whether the controller's model has the device's restoring table and profile."""
    return device.nonlinear is not None and device.drive.smooth and not settings.reduced


def _planner(settings: Settings, drive: Drive, has_one_dof: bool, is_nonlinear: bool) -> str:
    if not settings.plans:
        return settings.kind
    if is_nonlinear or (has_one_dof and settings.drag.any() and drive.convex):
        return RELINEARISED
    if drive.convex:
        return settings.kind
    return SWITCHING_HRCF if settings.basis == "hrcf" else SWITCHING
