"""rhpsc commission."""

from argparse import Namespace
from collections.abc import Iterable

from rhpsc.cli.output import print_json, print_table, warn
from rhpsc.process.tuning import Tuning
from rhpsc.report.commission import findings_table, margins_text
from rhpsc.scenario.commission import Setup, load_setup
from rhpsc.service.commission_serve import Wiring
from rhpsc.study.commission import Commissioned, commission
from rhpsc.study.listener import Listener


class _Warner(Listener):
    def warn(self, warnings: Iterable[str]) -> None:
        warn(warnings)


def commission_rig(arguments: Namespace) -> None:
    """Test one plant, and write its scenario."""
    setup = load_setup(arguments.scenario, arguments.set)
    wiring = Wiring(
        bind=arguments.bind,
        keys=arguments.keys,
        insecure=arguments.insecure,
        udp=arguments.udp,
        reply_port=arguments.reply_port,
        measured=arguments.measured,
        quiet=arguments.quiet,
        tuning=Tuning(arguments.priority, arguments.cpu),
    )
    commissioned = commission(
        setup,
        arguments.output,
        wiring,
        record=arguments.record,
        overwrite=arguments.overwrite,
        rehearse=arguments.rehearse,
        listener=_Warner(),
    )
    warn(commissioned.result["warnings"])
    if arguments.json:
        print_json(commissioned.result)
    else:
        _print_summary(setup, commissioned)


def _print_summary(setup: Setup, commissioned: Commissioned) -> None:
    result, findings, margins = commissioned
    files = result["files"]
    print_table(findings_table(setup, findings))
    print()
    print(
        f"The natural period is {result['period']:.3g} s. The tests took {result['seconds']:.0f} s."
    )
    print(f"On a test left out of the fit, the model missed the motion by {result['error']:.1%}.")
    print(f"The gains keep {margins_text(margins)}.")
    print(f"Wrote {files['scenario']}, {files['impedance']} and {files['page']}.")
    if result["rehearsal"]:
        print("This was a rehearsal, so they describe the simulator.")
    else:
        print(f"Next: rhpsc serve {files['scenario']}")
