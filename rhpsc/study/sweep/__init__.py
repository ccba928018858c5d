"""Many runs of one scenario: a power matrix, and a site's annual energy."""

# Seconds that a cluster may be without a usable worker. It lets one start or restart, and does
# not leave a wrong set-up hanging. It is here so that --help can show it without loading NumPy.
DEFAULT_WAIT = 60.0
