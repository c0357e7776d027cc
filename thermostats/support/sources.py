"""Find the files that a study file names, and note which were read."""

import contextlib
import hashlib
import os
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from thermostats.errors import InputError

#: A digest of each file's content, by the name that it was given.
Sources = dict[str, str]

_study: ContextVar[tuple[Path, Sources] | None] = ContextVar("study", default=None)


@contextlib.contextmanager
def beside(study: Path) -> Iterator[Sources]:
    """Within this, `located` also looks in the folder of a study file, and notes all that it finds."""
    sources: Sources = {}
    token = _study.set((study.parent, sources))
    try:
        yield sources
    finally:
        _study.reset(token)


def located(name: str | os.PathLike[str]) -> Path:
    """Where a file is: in the working folder, or else beside the study that is being read."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111, since Path raises for an unknown user
    if not (study := _study.get()):
        return path
    folder, sources = study
    found = {each: digest for each in (path, folder / path) if (digest := _digest(each))}
    if len(set(found.values())) > 1:
        warnings.warn(
            f"{path} is read from the working folder, and differs from {folder / path} beside the study. "
            "To use that one, run the study from its own folder.",
            stacklevel=1,
        )
    for each, digest in found.items():
        sources[os.fspath(name)] = digest
        return each
    if os.path.lexists(path) or folder / path == path:
        return path  # whose reader says what is wrong
    raise InputError(f"Cannot read {path}, either in the working folder or beside the study, in {folder}.")


def _digest(path: Path) -> str | None:
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None
