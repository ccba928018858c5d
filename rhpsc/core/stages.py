"""A long job names the stage that it has reached, for whoever is waiting.

The commands show it once a job has taken a while. In Python it is the logger "rhpsc.progress", at
the level INFO.
"""

import logging

STAGES = logging.getLogger("rhpsc.progress")


def begin_stage(text: str) -> None:
    """text: what is being done and, after a semicolon, what would make it quicker."""
    STAGES.info(text)
