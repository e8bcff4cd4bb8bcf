"""Faults that the user can mend. Each is shown as a message, never as a traceback."""


class WearlineError(Exception):
    """The command failed, and the last results are untouched."""

    exit_code = 1


class BusyError(WearlineError):
    """Another run has the workspace."""


class UsageError(WearlineError):
    """Bad settings or arguments."""

    exit_code = 2


class RefusedError(WearlineError):
    """A whole file or sheet cannot be read safely."""

    exit_code = 3


class UnrecognisedError(RefusedError):
    """A table that is none of the kinds of log."""
