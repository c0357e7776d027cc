"""Tell from the source how an outer variable of a function starts, and whether the function changes it as it runs.

The value of a counter, a log or a cache says nothing about the code, so its start stands for it. That is safe only
where the source shows the start in full. In any doubt, the value counts.
"""

import ast
import functools
from collections.abc import Iterator
from types import FunctionType
from typing import Any, NamedTuple

from thermostats.studies.identity import code

#: In place of a key, for a change that may reach any part of a variable.
ANY = ...
#: Names that make a container from nothing but their arguments, or that give its type.
MAKERS = {"int", "float", "dict", "list", "set", "Counter", "OrderedDict", "defaultdict", "deque", "zeros", "empty"}
SCOPES = ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef


class Variable(NamedTuple):
    #: A digest of the statements that set it in the scopes around the function.
    start: str
    #: The keys that the function changes, or `ANY`.
    changed: set[Any]
    #: Whether those statements show all of its start.
    is_plain: bool


def outer(function: FunctionType, name: str) -> Variable | None:
    """A global or enclosed variable. None if the function has no source, or the variable is set in another file."""
    nodes = code.syntax(function)
    starts = [each for node in nodes[:1] for each in _settings(code.tree(function), node).get(name, [])]
    if not starts:
        return None
    changed = {key for node in nodes for each, key in _changes(node) if each == name}
    return Variable(code.of_syntax(starts), changed, all(_is_plain(getattr(each, "value", None)) for each in starts))


@functools.lru_cache(maxsize=256)
def _settings(module: ast.Module, function: ast.AST) -> dict[str, list[ast.AST]]:
    """The statements around a function that change each variable."""
    found: dict[str, list[ast.AST]] = {}
    for statement in _statements(module, function):
        for name in {name for name, _ in _changes(statement)}:
            found.setdefault(name, []).append(statement)
    return found


def _statements(scope: ast.AST, function: ast.AST) -> Iterator[ast.AST]:
    """The simple ones of a scope, and of those within it that hold the function."""
    for node in ast.iter_child_nodes(scope):
        if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Expr):
            yield node
        elif node is not function and (not isinstance(node, SCOPES) or function in ast.walk(node)):
            yield from _statements(node, function)


def _changes(node: ast.AST) -> Iterator[tuple[str, Any]]:
    """Each variable that is assigned or added to, with the key."""
    for each in ast.walk(node):
        match each:
            case ast.Subscript(ast.Name(name), ast.Constant(key), ast.Store()):
                yield name, key
            case ast.Name(name, ast.Store()) | ast.Subscript(ast.Name(name), _, ast.Store()):
                yield name, ANY
            case ast.Call(ast.Attribute(ast.Name(name), "append" | "extend" | "add")):
                yield name, ANY


def _is_plain(value: ast.AST | None) -> bool:
    """Whether an expression depends on no other variable, function or file."""
    match value:
        case None:
            return True
        case ast.Name(name) | ast.Attribute(_, name):
            return name in MAKERS or name in ("inf", "nan")
    return all(map(_is_plain, ast.iter_child_nodes(value)))
