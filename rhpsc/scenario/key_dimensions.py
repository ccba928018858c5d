"""The dimension of each key that `device.unscaled` may list.

The tables that give the device its shape are not here, since they are always at the hull's size.
"""

from rhpsc.scenario.froude import (
    COMPLIANCE,
    DAMPING,
    DRAG,
    FORCE,
    FREQUENCY,
    INERTIA,
    LENGTH,
    NUMBER,
    POSITION,
    POWER,
    SIGNALS,
    STIFFNESS,
    TIME,
    VELOCITY,
    WINDING,
    Dimension,
)

SHAPE_TABLES = ("device", "excitation", "bodies", "joints", "moorings", "ptos")
ALWAYS_SCALED = None  # in place of a dimension


def _all(dimension: Dimension | None, keys: str) -> dict[str, Dimension | None]:
    return dict.fromkeys(keys.split(), dimension)


KEY_DIMENSIONS: dict[str, dict[str, Dimension | None]] = {
    "limits": {
        **{name + side: SIGNALS[name] for name in SIGNALS for side in ("", "_min", "_max")},
        "power": POWER,
        "force_rms": FORCE,
        "rms_window": TIME,
        "motions": ALWAYS_SCALED,
    },
    "pto": {
        **_all(NUMBER, "kind efficiency sign force_sign drive_damping_ratio encoder"),
        **_all(FORCE, "pretension friction"),
        **_all(POSITION, "zero noise"),
        "damping": DAMPING,
        "lever_arm": ALWAYS_SCALED,
        "delay": TIME,
        "drive_inertia": INERTIA,
        "drive_resonance": FREQUENCY,
    },
    "generator": {
        # These three act only through the loss r / (gear ratio · torque constant)².
        **_all(NUMBER, "gear_ratio torque_constant"),
        "resistance": WINDING,
        "friction": DAMPING,
    },
    "sea": {
        **_all(NUMBER, "kind repeat gamma seed phase"),
        **_all(NUMBER, "file column scale start at"),  # in the file's own terms
        **_all(LENGTH, "hs hs_end amplitude froude_scale"),
        **_all(TIME, "tp tp_end period ramp"),
        "omega": FREQUENCY,
        "state": ALWAYS_SCALED,
    },
    "controller": {
        **_all(NUMBER, "kind excitation model order solver smoothing radiation gain_margin"),
        **_all(NUMBER, "cost basis carry_over function function_file"),
        **_all(TIME, "tick replan horizon plan_delay delay_margin"),
        "bandwidth": FREQUENCY,
        "damping": DAMPING,
        "stiffness": STIFFNESS,
        "drag": DRAG,
    },
    "safety": {
        **_all(NUMBER, "latch_trips monitors test_force sign_trials"),
        **_all(TIME, "ramp fade bridge hold_off latch_window"),
        **_all(POSITION, "tracking_error max_position max_jump"),
    },
    "forecast": _all(NUMBER, "file kind time columns scale trigger"),  # in the file's own terms
    "commission": {"period": TIME},
    "run": {
        **_all(NUMBER, "clock charge_plans scale_back fatigue_slope"),
        **_all(TIME, "duration settle"),
    },
    "actuator": {
        **_all(NUMBER, "gain_error force_sign"),
        **_all(TIME, "lag delay delay_jitter"),
        "saturation": FORCE,
    },
    "sensors": {
        **_all(NUMBER, "velocity seed measured sign force encoder"),
        **_all(POSITION, "noise step"),
        **_all(LENGTH, "probes probe_noise"),
        "velocity_noise": VELOCITY,
        "force_noise": FORCE,
        "time_jitter": TIME,
    },
    "watchdog": {"timeout": TIME, "damping": DAMPING},
    "plant": {
        **_all(NUMBER, "mass_error stiffness_error damping_error drive_damping_ratio"),
        **_all(NUMBER, "true_sphere forecast_noise wall_reflection"),
        **_all(NUMBER, "length_scale frequency_axis phase_convention"),  # these describe its file
        **_all(FORCE, "friction static_friction"),
        **_all(TIME, "forecast_delay waves_stop wall_delay"),
        "drag": DRAG,
        "end_stop": POSITION,
        **_all(ALWAYS_SCALED, "hydro impedance"),
        "drive_inertia": INERTIA,
        "drive_compliance": COMPLIANCE,
        "drive_resonance": FREQUENCY,
        "drive_damping": DAMPING,
    },
}
