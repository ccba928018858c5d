"""The gains with which the tracker follows a plan.

With e the PTOs' position error, the first step asks for the velocity error −k e and leaves
z = ė + k e. The second picks the force that makes ż = −k z − ω² e, so that the Lyapunov
function V = ω² e² + z² decays as V̇ = −2k V:

    u = u_plan − Λ [ 2k ė + (k² + ω²) e + P M⁻¹ (δf − S δx − D δẋ) ]

Λ is the inertia at the PTOs, and δ the estimate less the plan. δf, the force that the forecast and
the model do not explain, gives integral action. The error's own radiation only dissipates, so it
is not cancelled.
"""

import math
from dataclasses import dataclass

import numpy as np

from rhpsc.model.statespace import StateSpace
from rhpsc.numerics import Real

# The corner of the filter that keeps sensor noise, and a new plan's slightly different start, out
# of the force. At nine times the loop's bandwidth it costs 6° of phase there.
NOISE_FILTER_OVER_BANDWIDTH = 9.0
# The unexplained force is judged in the waves' own band.
DISTURBANCE_FILTER_OVER_NATURAL = 2.0
# A passive PTO cannot push the body back onto its plan, so its position error counts for less.
PASSIVE_ERROR_WEIGHT = 0.25
# A wrong stiffness or mass leaves a force unexplained that grows with the position.
EXCUSED_MODEL_ERROR = 0.2
# In the large waves for which a nonlinear model is given, its wave force may be off by this share.
EXCUSED_WAVE_ERROR = 0.5
WAVE_MEMORY = 12.0  # radians of the device's own oscillation


@dataclass(frozen=True)
class TrackerGains:
    """Each matrix is (M, 3N), and acts on the error in position, velocity and wave force."""

    feedback: Real  # K in u = u_plan + K δ
    to_position_error: Real  # e, m or rad
    to_velocity_error: Real  # ė
    to_disturbance: Real  # the distance by which the unexplained force would move each PTO
    noise_filter: float  # the share of a new value that a first-order filter takes in one tick
    disturbance_filter: float
    compliance: Real  # (M, M), Λ⁻¹ / ω²: from a force at the PTOs to such a distance
    friction_distance: Real  # (M,): the most of it that a friction which is not known explains
    excused_model_error: float  # likewise, as a share of the PTO's position
    excused_wave_error: float  # and of the distance by which the largest recent waves would move it
    wave_memory: float  # the share of that which outlasts a tick
    error_weight: float
    largest_error: Real  # (M,), m or rad


def design_tracker(
    model: StateSpace,
    tick: float,
    bandwidth: float,
    largest_error: Real,
    friction: Real | None = None,
    cancelled_share: float = 1.0,
) -> TrackerGains:
    """bandwidth: k, in rad/s.

    friction: (M,), how much of it may go unexplained without blame. With None, no flaw is excused
    but an error in each PTO's gain. cancelled_share: of δf.
    """
    omega = model.natural_omega
    position, velocity, wave_force = np.vsplit(np.eye(3 * model.dof_count), 3)

    position_error = model.coupling @ position
    velocity_error = model.coupling @ velocity
    # Each of these three is an acceleration at the PTOs.
    wanted_decay = 2 * bandwidth * velocity_error + (bandwidth**2 + omega**2) * position_error
    restoring = model.coupling @ model.restoring @ np.vstack([position, velocity])
    unexplained = model.coupling @ model.mobility @ wave_force

    if friction is None:
        friction = np.zeros(model.pto_count)
        excused_model_error = 0.0
        compliance = np.diag(1 / model.pto_inertia.diagonal()) / omega**2
    else:
        excused_model_error = EXCUSED_MODEL_ERROR
        compliance = np.linalg.inv(model.pto_inertia) / omega**2
    return TrackerGains(
        feedback=-model.pto_inertia @ (wanted_decay + restoring + cancelled_share * unexplained),
        to_position_error=position_error,
        to_velocity_error=velocity_error,
        to_disturbance=unexplained / omega**2,
        noise_filter=1 - math.exp(-NOISE_FILTER_OVER_BANDWIDTH * bandwidth * tick),
        disturbance_filter=1 - math.exp(-DISTURBANCE_FILTER_OVER_NATURAL * omega * tick),
        compliance=compliance,
        friction_distance=np.abs(compliance) @ friction,
        excused_model_error=excused_model_error,
        excused_wave_error=0.0 if model.nonlinear is None else EXCUSED_WAVE_ERROR,
        wave_memory=math.exp(-omega * tick / WAVE_MEMORY),
        error_weight=PASSIVE_ERROR_WEIGHT if model.drive.passive else 1.0,
        largest_error=largest_error,
    )
