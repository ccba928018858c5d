"""The two ways in which a command ends early. Each carries one line for the user."""


class InputError(Exception):
    """Bad input: exit status 2. The message names the file, the key and the remedy."""


class RunError(Exception):
    """The run failed: exit status 1."""


class Mismatch(RunError):
    """The daemon's scenario does not fit the plant's."""
