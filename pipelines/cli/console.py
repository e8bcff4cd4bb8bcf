"""Make the standard streams and the signals behave alike on every system."""

import io
import signal
import sys


def use_utf8() -> None:
    """A pipe or a file would otherwise get the system's code page, which lacks most letters."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def exit_on_signals() -> None:
    """So that a stopped run cleans up and goes on record. Windows sends SIGBREAK, and has no SIGHUP."""
    for name in "SIGTERM", "SIGBREAK", "SIGHUP":
        stop = getattr(signal, name, None)
        if stop and signal.getsignal(stop) != signal.SIG_IGN:  # as under nohup
            signal.signal(stop, lambda number, _frame: sys.exit(128 + number))
