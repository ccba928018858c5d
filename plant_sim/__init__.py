"""The simulated plant: waves, body and PTO. It judges the controller."""

import rhpsc.compiled  # noqa: F401  (before any module that it may replace)
