"""Record the code of a plugin, with the helpers and constants that it uses, to tell later whether it is the same.

This package and the libraries are known by name alone, so that an upgrade changes nothing.
"""

import contextlib
import dataclasses
import enum
import functools
import importlib.metadata
import importlib.util
import inspect
import numbers
import os
import site
import sys
import sysconfig
from array import ArrayType
from decimal import Decimal
from pathlib import PurePath
from types import FunctionType, MappingProxyType, MemberDescriptorType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import attrs
import numpy as np

from thermostats.kernel.registry import PROJECT
from thermostats.results.keys import digest
from thermostats.studies.identity import code, variables
from thermostats.support.properties import properties

#: Facts by the path that leads to them, such as ``Rule.collide > helper > EDGE``. It can be written as JSON.
Identity = dict[str, dict[str, Any]]

PYTHON = f"{sys.implementation.name} {sys.version_info[:3]}"
#: Members that have no part in the numbers, and those that Python or attrs adds.
IRRELEVANT = {"plot", "symbols", "_abc_impl", "_is_protocol"}
SPECIAL = {"__call__", "__getitem__", "__attrs_pre_init__", "__attrs_post_init__", "__post_init__"}
#: Those of numbers and lists, such as ``__mul__`` and ``__len__``.
OPERATORS = {x for x in (*dir(float), *dir(list), "__matmul__") if x[0] == "_"} - {*dir(object), *SPECIAL}
#: How far constants, and the results of a calculation, may differ between processors and versions.
CONSTANT, CALCULATED = 1e-12, 1e-6
#: How many levels of a library's object are looked into.
DEPTH = 2


def of_code(component: object) -> Identity:
    """The identity of a component's class."""
    reader = _Reader(component)
    reader.read(type(component).__name__, type(component))
    return reader.facts


def of_values(component: object) -> Identity:
    """The identity of the values of a plugin's fields and properties, which may come from a file or from chance."""
    reader = _Reader(component)
    if reader.is_plugin(type(component)):
        for name, value in (_fields(component) | evaluated(component)).items():
            reader.read(f"{type(component).__name__}.{name}", value)
    return reader.facts


def evaluated(component: object) -> dict[str, Any]:
    """The values of the properties that a plugin defines. One that fails does so again for whoever needs it."""
    values, reader = {}, _Reader(component)
    for base in filter(reader.is_plugin, type(component).__mro__):
        for name in properties(base):
            with contextlib.suppress(Exception):
                values[name] = getattr(component, name)
    return values


def difference(one: Identity, other: Identity, tolerance: float = CONSTANT) -> str | None:
    """The first path at which they differ. A path that one lacks, such as an entry of a cache, does not count."""
    return next((path for path in one if path in other and not _agree(one[path], other[path], tolerance)), None)


def _agree(one: dict[str, Any], other: dict[str, Any], tolerance: float) -> bool:
    if "python" in one and "python" in other:
        if one["python"] == other["python"]:
            return bool(one["bytecode"] == other["bytecode"])
        return one["source"] == other["source"] or None in (one["source"], other["source"])
    if one.get("text") != other.get("text"):
        return "keys" in one and one["keys"] == other.get("keys")
    sums = np.array([one.get("sums", [0.0]), other.get("sums", [0.0])])
    with np.errstate(all="ignore"):
        return not (np.abs(sums[0] - sums[1]) > tolerance * np.abs(sums).max()).any()


@functools.cache
def _own_packages() -> set[str]:
    plugins = importlib.metadata.distribution(PROJECT).entry_points
    return {PROJECT, *(each.module.partition(".")[0] for each in plugins)}


@functools.cache
def _library_folders() -> tuple[str, ...]:
    folders = sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()
    return tuple(os.path.realpath(each) + os.sep for each in folders)


def _is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _fields(value: Any) -> dict[str, Any]:
    return {each.name: getattr(value, each.name, None) for each in attrs.fields(type(value)) if each.init}


class _Reader:
    """Follows a plugin's classes and functions to all that they name."""

    def __init__(self, component: object) -> None:
        self.facts: Identity = {}
        self._homes = {base.__module__.partition(".")[0] for base in type(component).__mro__} - {"abc", "builtins"}
        self._seen: dict[int, tuple[str, object]] = {}

    def is_plugin(self, value: Any) -> bool:
        """Whether a class, function or module is of the plugin, or of other code that is not installed."""
        if isinstance(value, FunctionType):  # a decorator may have given it another's __module__
            name = value.__globals__.get("__name__")
        else:
            name = value.__name__ if isinstance(value, ModuleType) else value.__module__
        package = str(name).partition(".")[0]
        file = getattr(sys.modules.get(package), "__file__", None)
        if package in _own_packages() or (package in sys.stdlib_module_names and not file):
            return False
        if package in self._homes - sys.stdlib_module_names or package == "__main__" or not file:
            return True
        return not ("site-packages" in file or os.path.realpath(file).startswith(_library_folders()))

    def read(self, path: str, value: Any, depth: int = DEPTH) -> None:
        if isinstance(value, str | bytes | enum.Enum | range | Decimal | None):
            if not (isinstance(value, str) and PurePath(value).is_absolute()):  # a file may be moved
                self.facts[path] = {"text": digest(ascii(value))}
        elif (array := _as_numbers(value)) is not None:
            self.facts[path] = _summary(array)
        elif isinstance(value, FunctionType | type | ModuleType) and not self.is_plugin(value):
            self.facts[path] = {"text": value.__name__}
            self._wrapped(path, value)
        elif isinstance(value, set | frozenset):
            self.facts[path] = {"text": digest(sorted(ascii(x) for x in value if isinstance(x, str | int | float)))}
            self.read(f"{path}, in its tuples", sorted((x for x in value if isinstance(x, tuple)), key=ascii))
        elif id(value) in self._seen:
            if first := self.facts.get(self._seen[id(value)][0]):
                self.facts[path] = first
        else:
            self._seen[id(value)] = path, value
            if isinstance(value, FunctionType):
                self._function(path, value)
            elif isinstance(value, type):
                self._class(path, value)
            elif not isinstance(value, ModuleType):
                self._object(path, value, depth)

    def _wrapped(self, path: str, value: Any) -> None:
        """What a library's decorator holds."""
        for name in ("__wrapped__", "py_func", "pyfunc"):
            with contextlib.suppress(Exception):
                if isinstance(inner := getattr(value, name), FunctionType) and self.is_plugin(inner):
                    self.read(f"{path}.{name}", inner)

    def _function(self, path: str, function: FunctionType) -> None:
        body = function.__code__
        self.facts[path] = {"python": PYTHON, "bytecode": code.of_bytecode(body), "source": code.of_source(function)}
        names = code.named(body, "LOAD_GLOBAL", "LOAD_NAME")
        used = {name: function.__globals__[name] for name in names if name in function.__globals__}
        for name, cell in zip(body.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # an empty cell
                used[name] = cell.cell_contents
        used |= {name: sys.modules[name] for name in code.named(body, "IMPORT_NAME") if self._at_home(name)}
        outer = {name: variables.outer(function, name) for name in used}
        arguments = reversed(body.co_varnames[: body.co_argcount])
        used |= dict(zip(arguments, reversed(function.__defaults__ or ()), strict=False))
        attributes = code.named(body, "LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")
        for name, value in sorted((used | (function.__kwdefaults__ or {})).items()):
            if isinstance(value, ModuleType) or not _is_special(name):
                variable = None if name in body.co_varnames else outer.get(name)
                self._variable(f"{path} > {name}", value, variable, attributes)

    def _variable(self, path: str, value: Any, variable: variables.Variable | None, attributes: set[str]) -> None:
        """Its start stands for what the function changes, and tells an edit of a dictionary's keys from a cache's."""
        if variable and variable.changed:
            self.facts[f"{path}, at its start"] = {"text": variable.start}
            if variable.is_plain:
                if variables.ANY in variable.changed or not isinstance(value, dict):
                    return
                value = {key: each for key, each in value.items() if key not in variable.changed}
        elif variable and isinstance(value, dict):
            self.facts[f"{path}, in its keys"] = {"text": variable.start, "keys": digest(*sorted(map(ascii, value)))}
        self._global(path, value, attributes, ())

    def _at_home(self, name: str) -> bool:
        """Whether a module that is imported inside a function is the plugin's, in which case it is imported now."""
        with contextlib.suppress(Exception):
            if name not in sys.modules:
                file = importlib.util.find_spec(name.partition(".")[0]).origin  # type: ignore[union-attr]
                installed = os.path.realpath(str(file)).startswith(_library_folders())
                if installed and name.partition(".")[0] not in self._homes:
                    return False
            return self.is_plugin(importlib.import_module(name))
        return False

    def _global(self, path: str, value: Any, attributes: set[str], parents: tuple[Any, ...]) -> None:
        self.read(path, value)
        if isinstance(value, ModuleType) and self.is_plugin(value) and value not in parents:
            for name in sorted(attributes & vars(value).keys()):
                if not _is_special(name):
                    self._global(f"{path}.{name}", vars(value)[name], attributes, (*parents, value))

    def _class(self, path: str, kind: type) -> None:
        own, declared = vars(kind), vars(kind).get("__attrs_attrs__", ())
        generated = attrs.has(kind) or dataclasses.is_dataclass(kind)
        special = SPECIAL if generated else SPECIAL | {"__init__"}
        members = {
            name: each.__func__ if isinstance(each, staticmethod | classmethod) else each
            for name, each in own.items()
            if (name in special or not name.startswith("__")) and not isinstance(each, MemberDescriptorType)
        }
        if issubclass(kind, tuple | enum.Enum):  # whose private members vary with the version of Python
            members = {name: each for name, each in members.items() if name[0] != "_" or name.startswith("_field")}
        members |= {f"{name}()": each for name, each in properties(kind).items()}
        members |= {each.name: (each.default, each.converter) for each in declared if not each.inherited}
        names = sorted(members.keys() - IRRELEVANT - properties(kind).keys())
        self.facts[path] = {"text": digest(*names, *(base.__name__ for base in kind.__bases__))}
        for name in names:
            self.read(f"{path}.{name}", members[name])
        for name in sorted(OPERATORS & own.keys()):
            self.read(f"{path}.{name}", own[name])
        for base in filter(self.is_plugin, kind.__bases__):
            self.read(f"{path} > {base.__name__}", base)

    def _object(self, path: str, value: Any, depth: int) -> None:
        kind, parts = type(value), {}
        self.facts[path] = {"text": value.__name__ if isinstance(value, np.ufunc) or inspect.isbuiltin(value) else ""}
        if isinstance(value, dict | MappingProxyType):
            parts = {f"[{key!a}]": each for key, each in list(value.items())}
        elif isinstance(value, numbers.Rational):  # a fraction, or too large for an array
            parts = {".value": f"{value.numerator:x}/{value.denominator:x}"}
        elif isinstance(value, ArrayType):
            parts = {".items": value.tolist()}
        elif isinstance(value, tuple | list | np.ndarray):
            parts = {f"[{index}]": each for index, each in enumerate(np.ravel(value) if kind is np.ndarray else value)}
            self.facts[path] = {"text": str(len(parts))}
        elif isinstance(value, MethodType):
            parts = {".function": value.__func__, ".self": value.__self__}
        elif isinstance(value, functools.partial):
            parts = {".function": value.func, ".arguments": value.args, ".keywords": value.keywords}
        elif isinstance(value, attrs.Factory):  # type: ignore[arg-type]
            parts = {".factory": value.factory}
        elif attrs.has(kind):
            self.facts[path] = {"text": kind.__name__}
            parts = {f".{name}": each for name, each in _fields(value).items()}
        elif self.is_plugin(kind) or kind is SimpleNamespace:
            parts = {f".{name}": each for name, each in _state(value).items()}
        elif depth and kind.__module__.partition(".")[0] not in {*sys.stdlib_module_names, "numba"}:
            parts, depth = {f".{name}": each for name, each in _state(value).items() if name[0] != "_"}, depth - 1
        self._wrapped(path, value)
        for name, part in (parts | ({".class": kind} if self.is_plugin(kind) else {})).items():
            self.read(path + name, part, depth)


def _state(value: Any) -> dict[str, Any]:
    slots = [name for name, each in vars(type(value)).items() if isinstance(each, MemberDescriptorType)]
    return {name: getattr(value, name, None) for name in slots} | dict(getattr(value, "__dict__", {}))


def _as_numbers(value: Any) -> Any:
    """A number, an array or a table of numbers as an array, and anything else as None."""
    if isinstance(value, numbers.Number | np.generic | tuple | list) or hasattr(type(value), "__array__"):
        with contextlib.suppress(Exception):
            array = np.asarray(value)
            return array if array.dtype.kind in "biufc" else None
    return None


def _summary(array: Any) -> dict[str, Any]:
    """Whole numbers exactly, and others as sums with uneven weights, which rounding hardly moves."""
    if array.dtype.kind in "biu":
        return {"text": digest(array.shape, array.astype("<i8").tobytes().hex())}
    values = np.concatenate([array.real.ravel(), array.imag.ravel()]).astype(float)
    finite = np.isfinite(values)
    text = digest("real", array.shape, np.flatnonzero(~finite).tolist(), values[~finite].tolist())
    weights = (1 + np.arange(len(values)) * 0.6180339887498949 % 1) / (2 * len(values) or 1)
    terms = weights * np.where(finite, values, 0.0)
    return {"text": text, "sums": [float(terms.sum()), float(np.abs(terms).sum())]}
