"""Compiled loops on disk."""

import contextlib
import hashlib
import uuid
from pathlib import Path

CHECKSUM_BYTES = 32


class CacheFiles:
    """One file for each loop and key, which names the processor. It starts with a checksum of both and of the rest.

    numba's own files have no checksum, and are numbered through an index, for which two nodes can race. Here a damaged
    file is a miss, and a full disk saves nothing.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name = folder, name

    def _path(self, key: str) -> Path:
        return self.folder / f"{self.name}.{hashlib.sha256(key.encode()).hexdigest()[:16]}.nbc"

    def _checksum(self, key: str, content: bytes) -> bytes:
        return hashlib.sha256(self._path(key).name.encode() + content).digest()

    def read(self, key: str) -> bytes | None:
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, content = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
        return content if checksum == self._checksum(key, content) else None

    def write(self, key: str, content: bytes) -> None:
        draft = self.folder / f"{uuid.uuid4().hex}.draft"
        with contextlib.suppress(OSError):
            try:
                draft.write_bytes(self._checksum(key, content) + content)
                draft.replace(self._path(key))
            finally:
                draft.unlink(missing_ok=True)
