"""Spell out the symbols that an encoding lacks."""

import re
import unicodedata

SYMBOLS = {"±": "+/-", "−": "-", "–": "-", "—": "-", "·": "*", "×": "x", "⟨": "<", "⟩": ">", "≤": "<=", "≥": ">="}
SYMBOLS |= {"≈": "~", "≠": "!=", "→": "->", "√": "sqrt", "∞": "inf", "′": "'", "°": " deg", "½": "1/2", "∑": "sum "}
RAISED = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")


def encodable(text: str, encoding: str | None) -> str:
    """The text as this encoding can hold it: ``±`` becomes ``+/-`` and ``ε`` becomes ``epsilon``, if they must."""

    def holds(part: str) -> bool:
        try:
            part.encode(encoding or "utf-8")
        except UnicodeError:
            return False
        return True

    if holds(text):
        return text
    text = RAISED.sub(lambda run: run[0] if holds(run[0]) else f"^{unicodedata.normalize('NFKC', run[0])}", text)
    return "".join(letter if holds(letter) else _spelt(letter) for letter in text)


def _spelt(letter: str) -> str:
    if letter in SYMBOLS:
        return SYMBOLS[letter]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        return name if greek[1] == "SMALL" else name.title()
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore")
    return (bare or letter.encode("ascii", "backslashreplace")).decode()
