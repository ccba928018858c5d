"""What an operator is told when a run goes quietly wrong."""

import json
from contextlib import closing

from tests.helpers import HELLO, TICK, Peer, command, result_of, sample, wait_for

FORECAST = {"type": "forecast", "t0": 0.0, "dt": 1.0, "force": [[0.0]] * 99}


def test_status_says_when_samples_stop_though_forecasts_go_on(serve, write):
    daemon = serve(write(), "--arm")
    with closing(Peer(daemon.endpoint)) as plant:

        def status():
            plant.send(FORECAST)
            return plant.ask({"type": "status"})

        assert plant.ask({"type": "status"})["samples_stopped"] is None
        plant.ask(HELLO)
        plant.ask(sample(0))
        assert wait_for(lambda: status()["samples_stopped"]) > 0.5
        assert "no samples for" in status()["problem"]
        assert "samples stopped" in command("rhpsc", "status", daemon.endpoint).stdout
        plant.ask(sample(1))
        assert status()["samples_stopped"] is None
        plant.send({"type": "bye"})
        assert plant.ask({"type": "status"})["samples_stopped"] is None


def test_a_run_whose_plans_all_failed_exits_with_1_and_one_that_is_still_learning_does_not(write):
    """No machine makes a plan in the 20 µs that this one is allowed."""
    hurried = {"tick": 2e-5, "plan_delay": 2e-5}
    run = {"duration": 0.05, "settle": 0.0, "charge_plans": True}
    sea = {"hs": 1.0, "tp": 8.0, "repeat": False}
    done = command("rhpsc", "run", write(controller=hurried, run=run, sea=sea), "--json")
    assert done.returncode == 1, done.stderr
    assert "every plan failed (late plan)" in done.stderr.splitlines()[-1]
    assert json.loads(done.stdout)["plan_failure"] == "late plan"

    learning = write(controller={"tick": TICK, "excitation": "estimate"}, run={"duration": 2.0})
    result = result_of("rhpsc", "run", learning)
    assert (list(result["state_ticks"]), result["plan_failure"]) == (["damping"], None)
