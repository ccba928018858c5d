"""The process of the user's own controller: its source comes in, then moments; forces go out."""

import gc
from contextlib import suppress

import numpy as np

from rhpsc.control.user_law import Moment, answer_of
from rhpsc.core.plan import Forecast
from rhpsc.errors import InputError
from rhpsc.process.children import die_with_parent
from rhpsc.process.pipe import Pipe
from rhpsc.service.functions import OwnFunctions


def serve_forces(daemon: Pipe) -> None:
    """Until the daemon hangs up, which raises EOFError. It first sends its functions' names."""
    try:
        functions = OwnFunctions(daemon.receive()).by_name
    except InputError as error:
        daemon.send(str(error))
        return
    gc.freeze()
    daemon.send(list(functions))
    forecast: Forecast | None = None
    while True:
        name, time, signals, has_forecast, new_forecast = daemon.receive()
        forecast = new_forecast or forecast
        position, velocity, wave_force = map(np.array, signals)
        waves = forecast.at if has_forecast and forecast else None
        moment = Moment(time, position, velocity, wave_force, waves)
        daemon.send(answer_of(functions[name], moment))


if __name__ == "__main__":
    die_with_parent()
    with suppress(EOFError):
        serve_forces(Pipe.to_parent())
