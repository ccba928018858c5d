"""Tank records as files."""

import numpy as np


def table(path, heading, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=heading, comments="")
    return path
