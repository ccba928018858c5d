"""Where the guard's end-stop zone begins, and how firmly it brakes.

Under the damper it starts early and gently. A plan uses the whole stroke, so the zone then waits
behind the limit. The offline tuning of a PI controller keeps clear of the early one.
"""

EARLY_STOP = 0.97  # as a share of the stroke
LATE_STOP = 1.05
EARLY_FIRMNESS = 2.0  # the rate of the approach, over the device's natural frequency
LATE_FIRMNESS = 10.0
# A softened loop cannot bear that firmness. A gentler zone is wider, so it waits further behind.
SOFT_LATE_STOP = 1.12
SOFT_LATE_FIRMNESS = 3.0
