"""rhpsc serve."""

from argparse import Namespace
from contextlib import nullcontext, suppress

from rhpsc.cli.heartbeat import Heartbeat
from rhpsc.cli.output import print_json, warn
from rhpsc.compiled import build_warnings
from rhpsc.process.children import stop
from rhpsc.process.pipe import PLANNER, Child, Pipe
from rhpsc.process.tuning import Tuning


def serve_scenario(arguments: Namespace) -> None:
    """Run the daemon until a signal, which is its normal end even as it starts."""
    worker = Pipe.to_new_child(PLANNER)  # before the slow imports, so that its own overlap them
    try:
        with suppress(KeyboardInterrupt):
            _serve(arguments, worker)
    finally:
        stop(worker.process)


def _serve(arguments: Namespace, worker: Child) -> None:
    from rhpsc.scenario.load import load_scenario
    from rhpsc.service.serve import Options, Ready, serve

    scenario = load_scenario(arguments.scenario, arguments.set)
    scenario.spare_inputs(arguments.record)
    options = Options(
        bind=arguments.bind,
        keys=arguments.keys,
        insecure=arguments.insecure,
        udp=arguments.udp,
        reply_port=arguments.reply_port,
        measured=arguments.measured,
        armed=arguments.arm,
        watch_only=arguments.watch_only,
        record=arguments.record,
        overwrite=arguments.overwrite,
        quiet=arguments.quiet,
        poll=arguments.poll,
        tuning=Tuning(arguments.priority, arguments.cpu),
    )

    def announce(ready: Ready) -> None:
        heartbeat.stop()
        if not arguments.quiet:
            warn([*scenario.warnings, *scenario.rig_warnings, *build_warnings()])
        if arguments.json:
            print_json({**ready})

    heartbeat = Heartbeat()
    with nullcontext() if arguments.quiet else heartbeat:  # tuning a law for a long sea is slow
        serve(scenario, options, worker, announce)
