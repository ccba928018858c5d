"""What a user must be told of a fit over spectral lines, beyond its standard errors."""

from rhpsc.identify.coupled import CoupledFit

MOST_UNEXPLAINED = 0.05  # of a motion


def doubts(fit: CoupledFit, has_scenario: bool) -> list[str]:
    """Each as a warning."""
    warnings = []
    if fit.delay:
        when = "later" if fit.delay > 0 else "earlier"
        warnings.append(
            f"the force seems to act about {abs(fit.delay):.2g} s {when} than the record says, "
            "which falsifies the damping; shift a table's force, or correct pto.delay in --scenario"
        )
    if fit.unexplained > MOST_UNEXPLAINED:
        remedy = "" if has_scenario else "; --scenario adds the radiation's memory"
        warnings.append(
            f"{fit.unexplained:.0%} of a motion is neither the model's nor noise, and the standard "
            f"errors do not cover that; check for waves, friction and an end stop{remedy}"
        )
    if fit.is_loose:
        warnings.append(
            "the test determines the values only loosely; test for longer, with more motion, over "
            "a band that spans each resonance"
        )
    return warnings
