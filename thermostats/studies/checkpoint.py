"""A study's work so far, in an SQLite file. Its transactions make saving atomic, and its lock keeps others out."""

import contextlib
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from thermostats.errors import InputError, RunError
from thermostats.studies.estimates import Outcome, Variable
from thermostats.studies.files import newer_format
from thermostats.studies.measurement import Measurement
from thermostats.studies.packing import is_intact, pack, unpack

FORMAT_VERSION = 1
APPLICATION = int.from_bytes(b"THRM")
#: A finished point with fewer collisions keeps only its results. To make its particles again takes milliseconds.
WORTH_KEEPING = 10**6


class Entry(NamedTuple):
    """What is known of a point without reading its particles."""

    particles: int
    collisions: int
    goal: str
    outcome: Outcome | None


class Checkpoint:
    """Named records, each packed with a checksum: ``study``, and ``point/KEY`` and ``particles/KEY`` for each point."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._explained():
            self._database = sqlite3.connect(path, timeout=0, isolation_level=None)
        try:
            with self._explained():
                self._open()
        except BaseException:
            self.close()
            raise

    def _open(self) -> None:
        ask = self._database.execute
        ask("PRAGMA locking_mode = EXCLUSIVE")
        ask("BEGIN EXCLUSIVE")
        if not self.path.stat().st_size:
            ask(f"PRAGMA application_id = {APPLICATION}")
            ask(f"PRAGMA user_version = {FORMAT_VERSION}")
            ask("CREATE TABLE records (name TEXT PRIMARY KEY, content BLOB)")
        ask("COMMIT")
        application, version = (ask(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version"))
        if application == APPLICATION and version > FORMAT_VERSION:
            raise newer_format(self.path, version, FORMAT_VERSION)
        sound = (application, version, ask("PRAGMA integrity_check").fetchone()[0]) == (
            APPLICATION,
            FORMAT_VERSION,
            "ok",
        )
        if not (sound and all(is_intact(content) for (content,) in ask("SELECT content FROM records"))):
            raise sqlite3.DatabaseError("its content fails the checks")

    def close(self) -> None:
        self._database.close()

    def read(self, name: str) -> Any:
        """A record, or None."""
        with self._explained():
            row = self._database.execute("SELECT content FROM records WHERE name = ?", (name,)).fetchone()
        return unpack(row[0]) if row else None

    def write(self, records: Iterable[tuple[str, Any]]) -> None:
        """Save all of these records or none."""
        with self._explained(), self._database:
            self._database.execute("BEGIN")
            self._database.executemany("REPLACE INTO records VALUES (?, ?)", ((name, pack(x)) for name, x in records))

    def entries(self) -> dict[str, Entry]:
        """All points that have been worked on, by key."""
        found = {}
        for name, content in self._database.execute("SELECT name, content FROM records WHERE name GLOB 'point/*'"):
            record = unpack(content)
            if outcome := record["outcome"]:
                variables = {
                    key: Variable(a, tuple(dims), *rest) for key, (a, dims, *rest) in outcome["variables"].items()
                }
                record["outcome"] = Outcome(**outcome | {"variables": variables})
            found[name.removeprefix("point/")] = Entry(**record)
        return found

    def save(self, measurements: Iterable[Measurement]) -> None:
        self.write(record for measurement in measurements for record in _records(measurement))

    def restore(self, measurement: Measurement) -> None:
        """Give a point its particles back, if they were kept."""
        if record := self.read(f"particles/{measurement.point.key}"):
            errors = record["errors"] if record["quantity"] == measurement.goal.quantity else []
            measurement.restore(record["batches"], dict(errors))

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
            if code.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
                remedy = "What was saved before is unharmed. Make room, and the same command continues."
                raise RunError(f"Cannot write {self.path}: {error}. {remedy}") from None
            if code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM")):
                raise InputError(f"Cannot write {self.path}: {error}. Choose another output.") from None
            remedy = "Restore a copy, or remove it to start afresh."
            raise InputError(f"{self.path} is damaged, or is not a checkpoint: {error}. {remedy}") from None


def _records(measurement: Measurement) -> Iterator[tuple[str, Any]]:
    point, outcome = measurement.point, measurement.outcome
    results = attrs.asdict(outcome, recurse=False) if outcome else None
    entry = Entry(point.system.particles, measurement.collisions, str(measurement.goal), None)
    yield f"point/{point.key}", entry._asdict() | {"outcome": results}
    spent = outcome and outcome.status != "failed" and outcome.collisions < WORTH_KEEPING
    errors = {"quantity": measurement.goal.quantity, "errors": list(measurement.errors.items())}
    yield f"particles/{point.key}", None if spent else errors | {"batches": measurement.snapshots}
