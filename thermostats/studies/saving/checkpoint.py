"""A study's work so far, in an SQLite file. Its transactions make saving atomic, and its lock keeps others out."""

import contextlib
import errno
import logging
import sqlite3
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from thermostats.errors import InputError, RunError
from thermostats.kernel.engine import Snapshot
from thermostats.results.estimates import Outcome, Variable
from thermostats.results.files import newer_format
from thermostats.studies.planning.point import Point
from thermostats.studies.running.measurement import Measurement
from thermostats.studies.saving.packing import is_intact, pack, unpack

#: Version 2 adds the table ``parts``. A file stays at version 1 until a record needs it.
FORMAT_VERSION = 2
#: The most bytes in one row. SQLite refuses a gigabyte.
PART = 2**28
APPLICATION = int.from_bytes(b"THRM")
#: What the format calls work, whatever its unit.
WORK = "collisions"
#: A finished point with fewer collisions keeps only its results. To make its snapshots again takes milliseconds.
WORTH_KEEPING = 10**6


class Entry(NamedTuple):
    """What is known of a point without reading its snapshots."""

    #: The number of replicas.
    particles: int
    #: With that of a burn-in that the engine counts.
    work: float
    goal: str
    outcome: Outcome | None


class Checkpoint:
    """Named records, each packed with a checksum: ``study``, and ``point/KEY`` and ``particles/KEY`` for each point."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._explained():
            try:
                self._connect(str(path))
            except sqlite3.Error as error:
                if not _lacks_locks(error, path.parent):
                    raise
                self._connect(f"{path.absolute().as_uri()}?nolock=1", uri=True)
                logging.getLogger("thermostats").warning(
                    "The file system of %s has no locks. Take care that no second process works on this output.", path
                )

    def _connect(self, name: str, uri: bool = False) -> None:
        self._database = sqlite3.connect(name, timeout=0, isolation_level=None, uri=uri)
        try:
            self._open()
        except BaseException:
            self.close()
            raise

    def _open(self) -> None:
        ask = self._database.execute
        ask("PRAGMA locking_mode = EXCLUSIVE")
        ask("PRAGMA secure_delete = OFF")  # some builds would overwrite each replaced record with zeros
        ask("BEGIN EXCLUSIVE")
        if not self.path.stat().st_size:
            ask(f"PRAGMA application_id = {APPLICATION}")
            ask("PRAGMA user_version = 1")
            ask("CREATE TABLE records (name TEXT PRIMARY KEY, content BLOB)")
        ask("COMMIT")
        application, version = (ask(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version"))
        if application == APPLICATION and version > FORMAT_VERSION:
            raise newer_format(self.path, version, FORMAT_VERSION)
        sound = application == APPLICATION and version >= 1 and ask("PRAGMA integrity_check").fetchone()[0] == "ok"
        if not (sound and all(is_intact(self._content(name)) for name in self._names("*"))):
            raise sqlite3.DatabaseError("its content fails the checks")

    def close(self) -> None:
        self._database.close()

    def read(self, name: str) -> Any:
        """A record, or None."""
        with self._explained():
            content = self._content(name)
        return None if content is None else unpack(content)

    def write(self, records: Iterable[tuple[str, Any]]) -> None:
        """Save all of these records or none."""
        ask = self._database.execute
        with self._explained(), self._database:
            ask("BEGIN")
            for name, record in records:
                content = memoryview(pack(record))
                ask("REPLACE INTO records VALUES (?, ?)", (name, content[:PART]))
                if self._has_parts():
                    ask("DELETE FROM parts WHERE name = ?", (name,))
                elif len(content) > PART:  # the migration, which stands or falls with this transaction
                    ask("CREATE TABLE parts (name TEXT, start INTEGER, content BLOB, PRIMARY KEY (name, start))")
                    ask("PRAGMA user_version = 2")
                for start in range(PART, len(content), PART):
                    ask("INSERT INTO parts VALUES (?, ?, ?)", (name, start, content[start : start + PART]))

    def _has_parts(self) -> bool:
        return self._database.execute("PRAGMA user_version").fetchone()[0] >= 2

    def _names(self, pattern: str) -> list[str]:
        with self._explained():
            return [name for (name,) in self._database.execute("SELECT name FROM records WHERE name GLOB ?", [pattern])]

    def _content(self, name: str) -> bytes | None:
        """A record's row, and the parts that follow it."""
        ask = self._database.execute
        rows = ask("SELECT content FROM records WHERE name = ?", (name,)).fetchall()
        if rows and self._has_parts():
            rows += ask("SELECT content FROM parts WHERE name = ? ORDER BY start", (name,))
        return b"".join(part for (part,) in rows) if rows and all(type(part) is bytes for (part,) in rows) else None

    def entries(self) -> dict[str, Entry]:
        """All points that have been worked on, by key."""
        found = {}
        for name in self._names("point/*"):
            record = self.read(name)
            if outcome := record["outcome"]:
                variables = {
                    key: Variable(a, tuple(dims), *rest) for key, (a, dims, *rest) in outcome["variables"].items()
                }
                record["outcome"] = Outcome(**_renamed(outcome | {"variables": variables}, WORK, "work"))
            found[name.removeprefix("point/")] = Entry(**_renamed(record, WORK, "work"))
        return found

    def save(self, measurements: Iterable[Measurement]) -> None:
        self.write(record for measurement in measurements for record in _records(measurement))

    def work_of(self, point: Point) -> tuple[list[Snapshot | None], dict[int, float]]:
        """A point's snapshots, if they were kept, and the errors that its precision has had."""
        if not (record := self.read(f"particles/{point.key}")):
            return [], {}
        return record["batches"], dict(record["errors"]) if record["quantity"] == point.goal.quantity else {}

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeError) as error:
            code = getattr(error, "sqlite_errorname", "")
            if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
                raise InputError(
                    f"Another process is working on {self.path}. Wait, or choose another output."
                ) from None
            if code.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_PROTOCOL", "SQLITE_NOLFS")):
                is_full = code in ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_FSYNC")  # or over a quota
                verb, step = ("write", "Make room") if is_full else ("use", "Check the disk or its connection")
                remedy = f"What was saved before is unharmed. {step}, and the same command continues."
                raise RunError(f"Cannot {verb} {self.path}: {error}. {remedy}") from None
            if code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM")):
                raise InputError(f"Cannot write {self.path}: {error}. Choose another output.") from None
            remedy = "Restore a copy, or remove it to start afresh."
            raise InputError(f"{self.path} is damaged, or is not a checkpoint: {error}. {remedy}") from None


def _lacks_locks(error: sqlite3.Error, folder: Path) -> bool:
    """Whether the file system is why a lock was refused. SQLite calls it busy, too, if NFS has no lock service."""
    code = getattr(error, "sqlite_errorname", "")
    if code.startswith("SQLITE_IOERR") and code.endswith("LOCK"):
        return True
    if code == "SQLITE_BUSY" and sys.platform != "win32":
        import fcntl

        try:
            with tempfile.TemporaryFile(dir=folder) as probe:
                fcntl.lockf(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as refusal:
            return refusal.errno == errno.ENOLCK
    return False


def _renamed(record: dict[str, Any], old: str, new: str) -> dict[str, Any]:
    return {new if name == old else name: each for name, each in record.items()}


def _records(measurement: Measurement) -> Iterator[tuple[str, Any]]:
    point, outcome = measurement.point, measurement.outcome
    results = _renamed(attrs.asdict(outcome, recurse=False), "work", WORK) if outcome else None
    entry = Entry(point.replicas, measurement.made, str(measurement.goal), None)
    yield f"point/{point.key}", _renamed(entry._asdict(), "work", WORK) | {"outcome": results}
    spent = outcome and outcome.status != "failed" and measurement.made < WORTH_KEEPING * point.scale
    errors = {"quantity": measurement.goal.quantity, "errors": list(measurement.errors.items())}
    yield f"particles/{point.key}", None if spent else errors | {"batches": measurement.snapshots}
