"""Text for a terminal. That it cannot be encoded, or that nobody reads it any more, is no reason to stop the work."""

import atexit
import contextlib
import errno
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from thermostats.results.spelling import encodable

#: The reader has left: a closed pipe, terminal or descriptor. Windows reports a closed pipe as EINVAL.
GONE = (errno.EPIPE, errno.EIO, errno.EBADF, errno.EINVAL, errno.ECONNRESET)


class Tolerant:
    """A text stream that spells out what it cannot encode, and drops what it cannot write."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream or Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
        #: An error that lost output which someone still expects, as on a full disk.
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._guarded():
            self._stream.write(
                encodable(text, getattr(self._stream, "encoding", None)) if isinstance(text, str) else text
            )
        return len(text)

    def flush(self) -> None:
        with self._guarded():
            self._stream.flush()

    def isatty(self) -> bool:
        with self._guarded():
            return bool(self._stream.isatty())
        return False

    def discard(self) -> None:
        """Give what is left in the buffer somewhere to go, or Python's last flush would fail again."""
        with contextlib.suppress(OSError, ValueError, AttributeError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with contextlib.suppress(ValueError, AttributeError):  # a closed stream, or a stand-in for one
                yield
        except OSError as error:
            if error.errno in GONE:
                self.discard()
            else:
                self.failure = error


def say(text: str, end: str = "\n") -> None:
    """Print to stderr, if it is still there."""
    print(text, end=end, file=Tolerant(sys.stderr), flush=True)


@atexit.register
def _flush() -> None:
    """A warning that is stuck in the buffer would make Python exit with 120."""
    Tolerant(sys.stderr).flush()
