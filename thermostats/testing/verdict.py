"""The outcome of a check."""

from typing import NamedTuple

#: A status and its reason.
Finding = tuple[str, str]

#: The standard errors by which a statistical test must miss.
SIGNIFICANT = 5.0


class Verdict(NamedTuple):
    """One law, and how a component fared."""

    law: str
    #: ``passed``, ``failed`` or ``not claimed``.
    status: str
    detail: str

    def __str__(self) -> str:
        return f"{self.status:13}{self.law}: {self.detail}"


def judged(holds: object, detail: str, remedy: str = "") -> Finding:
    """The remedy is shown only with a failure."""
    return ("passed", detail) if holds else ("failed", f"{detail}. {remedy}" if remedy else detail)
