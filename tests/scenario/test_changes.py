import tomllib

import numpy as np
import pytest

from rhpsc.errors import InputError
from rhpsc.scenario.changes import as_changes, changed


def test_changes_keep_the_users_comments():
    values = {"sea.hs": np.float64(3), "sea.tp": None, "pto.sign": np.array([1, -1])}
    text = changed("# mine\n[sea]\nhs = 1\ntp = 8\n", [*as_changes(values), "pto.kind=passive"])
    assert text.startswith("# mine\n")
    assert tomllib.loads(text) == {"sea": {"hs": 3}, "pto": {"sign": [1, -1], "kind": "passive"}}


@pytest.mark.parametrize("change", ["sea.hs", "=1", "a.b.c=1", "version.x=1"])
def test_a_malformed_change_is_refused(change):
    with pytest.raises(InputError, match=r"TABLE\.KEY=VALUE"):
        changed("version = 1\n", [change])
