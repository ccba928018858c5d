"""How commissioning ended, added to its recording once the writer has closed it."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from rhpsc.core.parameters import Parameters
from rhpsc.record.parameters import parameters_to_json
from rhpsc.record.reader import connect_existing
from rhpsc.record.schema import Commissioning


def add_outcome(
    path: Path, outcome: Commissioning, parameters: Parameters | None = None
) -> list[str]:
    """parameters: in place of those that it began with. Gives warnings."""
    rows = [("commissioning", json.dumps(outcome))]
    if parameters is not None:
        rows.append(("setup", parameters_to_json(parameters)))
    try:
        with closing(connect_existing(path)) as database, database:
            database.executemany("REPLACE INTO meta VALUES (?, ?)", rows)
    except sqlite3.Error as error:
        return [f"{path}: the outcome could not be added to it: {error}"]
    return []
