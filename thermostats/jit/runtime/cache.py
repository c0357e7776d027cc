"""Compiled loops on disk."""

import contextlib
import hashlib
import pickle
import uuid
from pathlib import Path
from types import FunctionType
from typing import Any

import numba.core.caching
import numba.core.serialize


class Cache(numba.core.caching.FunctionCache):
    """numba chooses the folder and rebuilds the code. A damaged entry is a miss, and a full disk saves nothing."""

    def __init__(self, entry: FunctionType) -> None:
        super().__init__(entry)
        self._cache_file = Shelf(Path(self.cache_path), entry.__qualname__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


class Shelf:
    """One file for each loop and key, which names the processor. It starts with a checksum of both and of the rest.

    numba's own files have no checksum, and are numbered through an index, for which two nodes can race.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name = folder, name

    def _path(self, key: Any) -> Path:
        return self.folder / f"{self.name}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"

    def _checksum(self, key: Any, content: bytes) -> bytes:
        return hashlib.sha256(self._path(key).name.encode() + content).digest()

    def load(self, key: Any) -> Any:
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        return pickle.loads(stored[32:]) if stored[:32] == self._checksum(key, stored[32:]) else None

    def save(self, key: Any, data: Any) -> None:
        content, draft = numba.core.serialize.dumps(data), self.folder / f"{uuid.uuid4().hex}.draft"
        try:
            draft.write_bytes(self._checksum(key, content) + content)
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)
