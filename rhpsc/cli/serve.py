"""rhpsc serve."""

from argparse import Namespace
from contextlib import suppress

from rhpsc.cli.output import print_json, warn
from rhpsc.scenario.load import load_scenario
from rhpsc.service.serve import Options, serve
from rhpsc.service.tuning import Tuning


def serve_scenario(arguments: Namespace) -> None:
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

    with suppress(KeyboardInterrupt):  # a signal is the daemon's normal end, even as it starts
        scenario = load_scenario(arguments.scenario, arguments.set)
        serve(scenario, options, announce)
