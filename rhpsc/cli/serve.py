"""rhpsc serve."""

from argparse import Namespace
from contextlib import suppress

from rhpsc.cli.output import print_json, warn
from rhpsc.process.children import stop
from rhpsc.process.pipe import PLANNER, Child, Pipe
from rhpsc.process.tuning import Tuning


def serve_scenario(arguments: Namespace) -> None:
    worker = Pipe.to_new_child(PLANNER)  # before the slow imports, so that its own overlap them
    try:
        with suppress(KeyboardInterrupt):  # a signal is the daemon's normal end, even as it starts
            _serve(arguments, worker)
    finally:
        stop(worker[1])


def _serve(arguments: Namespace, worker: Child) -> None:
    from rhpsc.scenario.load import load_scenario
    from rhpsc.service.serve import Options, serve

    scenario = load_scenario(arguments.scenario, arguments.set)
    scenario.spare_inputs(arguments.record)
    options = Options(
        bind=arguments.bind,
        keys=arguments.keys,
        insecure=arguments.insecure,
        armed=arguments.arm,
        watch_only=arguments.watch_only,
        record=arguments.record,
        overwrite=arguments.overwrite,
        quiet=arguments.quiet,
        poll=arguments.poll,
        tuning=Tuning(arguments.priority, arguments.cpu),
    )

    def announce(endpoint: str) -> None:
        if not arguments.quiet:
            warn(scenario.warnings)
        if arguments.json:
            print_json({"endpoint": endpoint})

    serve(scenario, options, worker, announce)
