"""Sleep until there is something to read, finely, whatever the number of its descriptor."""

import select
import time

SELECT_LIMIT = 1024  # FD_SETSIZE: select refuses any descriptor from this one up
SHORT_SLEEP = 50e-6  # s, which is the slack that Linux gives a timer anyway


def wait_to_read(descriptors: list[int], seconds: float) -> None:
    """It may return early, so the caller looks at its sockets and its clock again."""
    if max(descriptors) < SELECT_LIMIT:
        select.select(descriptors, (), (), seconds)
        return
    # poll takes any descriptor, but counts in milliseconds, and one of those may be a whole tick.
    watched = select.poll()
    for descriptor in descriptors:
        watched.register(descriptor, select.POLLIN)
    milliseconds = int(1000 * seconds)
    if not watched.poll(milliseconds) and milliseconds == 0:
        time.sleep(min(seconds, SHORT_SLEEP))
