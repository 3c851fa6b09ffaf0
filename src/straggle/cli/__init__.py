"""The command: parse, call, print."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from straggle.errors import InputError, ValidityWarning

# Searching Numba's many objects for garbage, as they are made and once more at the end, would be
# a third of a short run.
gc.set_threshold(500_000)
atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    # A process that was started with a stream closed has None in its place.
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    try:
        with _orderly_termination():
            status = _run(argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        return _after_failure(error)
    return status


@contextmanager
def _orderly_termination() -> Iterator[None]:
    """Let `kill` or a closed terminal end the command as Ctrl-C does: no scratch file stays."""

    def leave(number: int, _: object) -> None:
        raise SystemExit(128 + number)

    ending = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    ending = [number for number in ending if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        ending = []
    for number in ending:
        signal.signal(number, leave)
    try:
        yield
    finally:
        for number in ending:
            signal.signal(number, signal.SIG_DFL)


def _after_failure(error: OSError) -> int:
    """Say what the system refused, unless the reader of our output has merely left."""
    from straggle.cli.printing import note

    cause = error.strerror or error
    if error.filename is not None:
        note(f"error: Cannot use {error.filename}: {cause}.")
        return 2
    # Windows reports a closed pipe as an invalid argument. Standard error may be as broken.
    with suppress(OSError):
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            note(f"error: Cannot write the output: {cause}.")
    # Python flushes once more as it exits, and would complain again.
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
    return 1


def _run(argv: Sequence[str] | None) -> int:
    from straggle.cli.app import command
    from straggle.cli.printing import note

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack µ or β
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ValidityWarning)
        try:
            command(args=argv, prog_name="straggle")
        except InputError as error:
            note(f"error: {error}")
            return 2
        except SystemExit as stop:
            if stop.code:
                return int(stop.code)
    sys.stdout.flush()
    for text in dict.fromkeys(str(warning.message) for warning in caught):
        note(f"note: {text}")
    return 0
