"""The hinge-barge of Paparella and others' multibody modelling."""

import numpy as np

from bench.common import BARGE

QUICK_BARGE = BARGE | {"controller": {"tick": 0.002}, "run": {"duration": 16.0, "settle": 6.0}}
L1 = 0.36
L2 = 0.16
L3 = 0.16
L4 = 0.52
# The paper orders the bodies fore, middle, aft. Its x points at the waves and its pitch is nose
# up, which together give our sign.
PAPERS_ORDER = [2, 3, 0, 1, 4, 5]
PAPERS_CONSTRAINTS = np.array([[0, 0, 1, -L3, -1, -L4], [1, -L1, -1, -L2, 0, 0]])
PAPERS_TRANSFORM = np.array(
    [[L1, 1, L2, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 1, -L3, -L4], [0, 0, 0, 1]]
)
