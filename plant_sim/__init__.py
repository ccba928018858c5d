"""The simulated plant, which judges the controller and shares none of its approximations.

`plant.py` steps these parts, which are compiled:

    drive → body, under its list of forces → score
             ↓
          sensors → faults → the sample

Whatever can be done for many ticks at once is left to NumPy, in the plain modules: `waves`,
`convolution`, `sphere` and `forecast`. `run` connects a plant to a daemon.
"""

import rhpsc.compiled  # noqa: F401  (before any module that it may replace)
