"""Read a file of text that a user wrote, however it was saved."""

import codecs
import re
from pathlib import Path

from thermostats.errors import InputError


def read_text(path: Path, most_bytes: int, advice: str = "") -> str:
    """Its lines all end in a plain newline. ``advice`` is for a file that is too large."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot read {path}: it is not a file.")
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes // 2**20} MB. {advice}".strip())
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content[:2]:
        encodings = ["utf-16-le" if content[0] else "utf-16-be"]
    else:
        content, encodings = content.removeprefix(codecs.BOM_UTF8), ["utf-8", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return re.sub("\r+\n|\r", "\n", text)
    raise InputError(f"{path}: This is not a text file. Save it as plain text, in UTF-8.")


def unit_in_words(unit: str) -> str:
    return "units of time" if unit == "time" else unit


def amount(work: float, unit: str, form: str = ".0e") -> str:
    """So much of an engine's work."""
    return f"{work:{form}} {unit_in_words(unit)}"
