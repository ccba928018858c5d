import pytest
from hypothesis import HealthCheck, settings

from bench.common import toml
from rhpsc.scenario.load import load_scenario
from tests.browser import browser, check_report  # noqa: F401
from tests.helpers import QUICK, Served

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path):
    """A scenario file: the quick sphere, with whole tables replaced or, by None, removed."""
    written = []

    def write(**tables):
        written.append(tmp_path / f"scenario{len(written)}.toml")
        written[-1].write_text(toml({k: v for k, v in (QUICK | tables).items() if v is not None}))
        return written[-1]

    return write


@pytest.fixture
def scenario(write):
    return lambda **tables: load_scenario(write(**tables))


@pytest.fixture
def serve():
    """Starts real daemons, and ends them after the test."""
    daemons = []

    def serve(path, *options, **keywords):
        daemons.append(Served(path, *options, **keywords))
        return daemons[-1]

    yield serve
    for daemon in daemons:
        daemon.close()
