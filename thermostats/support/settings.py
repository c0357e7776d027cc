"""The values of parameters: how they are written in a spec and read from one, and whether two are the same."""

import contextlib
import functools
import itertools
import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from thermostats.errors import InputError

#: Of brackets within brackets.
DEEPEST = 8


def spec_text(name: str, settings: Mapping[str, Any]) -> str:
    """``name:key=value,key=value``."""
    text = ",".join(f"{key}={_text(value)}" for key, value in settings.items())
    return f"{name}:{text}" if text else name


def split(text: str) -> list[str]:
    """Cut at the commas outside brackets and quotes."""
    cuts, depth, quote = [-1], 0, ""
    for mark in re.finditer(r"""[][(),'"]""", text):
        letter = mark[0]
        if quote or letter in "'\"":
            quote = "" if letter == quote else quote or letter
        elif letter in "[(":
            depth += 1
        elif letter in "])":
            depth -= 1
        if not 0 <= depth <= DEEPEST:
            break
        if letter == "," and not (depth or quote):
            cuts.append(mark.start())
    if depth or quote:
        raise InputError(f"The brackets or quotes in {text!r} do not match.")
    return [text[start + 1 : end].strip() for start, end in itertools.pairwise([*cuts, len(text)])]


def split_specs(text: str) -> list[str]:
    """Cut a list of specs, in which ``key=value`` belongs to the spec before it."""
    specs: list[str] = []
    for item in filter(None, split(text)):
        if specs and "=" in item.partition(":")[0]:
            specs[-1] += f",{item}"
        else:
            specs.append(item)
    return specs


def read_value(text: str) -> Any:
    """A number, a word, or a tuple for a list in brackets."""
    if text[:1] + text[-1:] in ("[]", "()"):
        return tuple(read_value(item) for item in split(text[1:-1]) if item)
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def alike(one: Any, other: Any) -> bool:
    """Whether two values are known to be the same, with all their parts."""
    if one is other:
        return True
    one, other = (each.tolist() if isinstance(each, np.ndarray | np.generic) else each for each in (one, other))
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        return len(one) == len(other) and all(map(alike, one, other))
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return one.keys() == other.keys() and all(alike(one[key], other[key]) for key in one)
    if attrs.has(type(one)) and type(one) is type(other):
        names = [field.name for field in attrs.fields(type(one)) if field.init]
        return all(alike(getattr(one, name), getattr(other, name)) for name in names)
    try:
        return bool(one == other or (one != one and other != other))
    except (ValueError, TypeError):  # an object that holds arrays
        return False


def differ_as_text(value: Any, default: Any) -> bool:
    """Whether a spec can tell them apart. A function is never taken for the default."""
    return callable(value) or _text(value) != _text(default)


@functools.lru_cache(maxsize=4)
def _long_text(value: tuple[Any, ...], identity: int) -> str:
    """Every point of a study spells its geometry. Equal tuples may be spelt apart, so it must be the same one."""
    return f"[{','.join(map(_text, value))}]"


def _text(value: Any) -> str:
    if isinstance(value, tuple) and len(value) > 1000:
        with contextlib.suppress(TypeError):  # it holds something that can change
            return _long_text(value, id(value))
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, tuple | list):
        return f"[{','.join(map(_text, value))}]"
    if isinstance(value, str):
        return value if value.replace("-", "_").isidentifier() else repr(value)
    if callable(value) or " at 0x" in repr(value):
        return getattr(value, "__name__", type(value).__name__)
    return repr(value).removesuffix(".0")
