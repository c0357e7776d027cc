"""What can go wrong. Every message names the cause and, where there is one, the remedy."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A request that cannot be carried out as written. The command exits with 2."""


class RunError(RuntimeError):
    """A valid request that failed, for instance through a fault in a plugin. The command exits with 1."""


class RunWarning(UserWarning):
    """A result that should not be taken at face value. The same text is kept in its ``warnings`` variable."""


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    choices = sorted(known)
    close = difflib.get_close_matches(name.lower(), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listing = f" The choices are: {', '.join(choices)}." if choices else " There are none."
    return InputError(f"Unknown {what} {name!r}.{hint}{listing}")
