"""The build of the manual as a test, so that ``tox`` can run it beside the others. Plain ``pytest`` leaves it out."""

import sys
from pathlib import Path

from support import completed

DOCS = Path(__file__).parent


def test_the_manual_builds_without_a_warning():
    build = [sys.executable, "-m", "sphinx", "-q", "-W", "--keep-going", DOCS, DOCS / "_build" / "html"]
    done = completed(*build, timeout=3600)
    assert done.returncode == 0, done.stderr
