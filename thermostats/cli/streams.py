"""Standard output and error that cannot stop the work, whatever their encoding and whoever has stopped reading."""

import contextlib
import os
import sys
from collections.abc import Iterator

from thermostats.studies.running.terminal import Tolerant


@contextlib.contextmanager
def tolerant() -> Iterator[None]:
    """Make both streams `Tolerant`. Output that could not be stored ends in the exit code 1, after the work."""
    before = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = output, messages = Tolerant(before[0]), Tolerant(before[1])
    try:
        yield
    finally:
        output.flush()
        if output.failure:
            print(f"Error: Cannot write the standard output: {output.failure.strerror}.", file=messages)
        messages.flush()
        for stream in (output, messages):
            if stream.failure:
                stream.discard()
        sys.stdout, sys.stderr = before
        if output.failure:
            sys.exit(1)


@contextlib.contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Send to standard error all that plugins, their libraries and their child processes print."""
    sys.stdout.flush()
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # a stream without a descriptor
            output, messages = sys.stdout.fileno(), sys.stderr.fileno()
            kept = os.dup(output)
            stack.callback(os.close, kept)
            stack.callback(os.dup2, kept, output)
            stack.callback(sys.stdout.flush)
            os.dup2(messages, output)
        with contextlib.redirect_stdout(sys.stderr):
            yield
