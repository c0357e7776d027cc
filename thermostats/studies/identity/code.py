"""Digests of what a function does, which take no notice of comments, docstrings or layout."""

import ast
import dis
import functools
import linecache
import warnings
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

from thermostats.results.keys import digest

JUMPS = {*dis.hasjrel, *dis.hasjabs}
IDLE = {"NOP", "EXTENDED_ARG"}
REMARKS = {"annotation", "returns", "type_comment", "kind", "ctx", "decorator_list"}


def named(code: CodeType, *operations: str) -> set[str]:
    """The names on which these operations act, in inner functions too."""
    found = {each.argval for each in dis.get_instructions(code) if each.opname in operations}
    return found.union(*(named(each, *operations) for each in code.co_consts if isinstance(each, CodeType)))


def of_bytecode(code: CodeType) -> str:
    """Of the code that really runs. It needs no source, but holds for one version of Python only."""
    steps = [each for each in dis.get_instructions(code) if each.opname not in IDLE]
    parts = [
        (
            each.opname,
            sum(step.offset < each.argval for step in steps) if each.opcode in JUMPS else _operand(each, code),
        )
        for each in steps
    ]
    return digest(code.co_argcount, code.co_kwonlyargcount, code.co_varnames, parts)


def _operand(step: dis.Instruction, code: CodeType) -> str:
    value = code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval
    if isinstance(value, CodeType):
        return of_bytecode(value)
    return repr(sorted(map(repr, value))) if isinstance(value, frozenset) else repr(value)


def of_source(function: FunctionType) -> str | None:
    """Of the syntax, in any version of Python. None if there is no source."""
    return of_syntax(found) if (found := syntax(function)) else None


def of_syntax(nodes: list[ast.AST]) -> str:
    return digest(*(word for node in nodes for word in _words(node)))


def tree(function: FunctionType) -> ast.Module:
    """The syntax of the file that a function is from, which is empty if there is no source."""
    linecache.checkcache(file := function.__code__.co_filename)
    return _parsed("".join(linecache.getlines(file, function.__globals__)))


def syntax(function: FunctionType) -> list[ast.AST]:
    """Its definition, or all lambdas on its line."""
    return _definitions(tree(function)).get((function.__code__.co_name, function.__code__.co_firstlineno), [])


@functools.lru_cache(maxsize=16)
def _parsed(source: str) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source)
    except (SyntaxError, ValueError):
        return ast.Module([], [])


@functools.lru_cache(maxsize=16)
def _definitions(module: ast.Module) -> dict[tuple[str, int], list[ast.AST]]:
    found: dict[tuple[str, int], list[ast.AST]] = {}
    for node in ast.walk(module):
        if isinstance(node, ast.FunctionDef):
            found[node.name, min([node.lineno, *(each.lineno for each in node.decorator_list)])] = [node]
        elif isinstance(node, ast.Lambda):
            found.setdefault(("<lambda>", node.lineno), []).append(node)
    return found


def _words(node: Any) -> Iterator[str]:
    """Empty fields are left out, since each version of Python adds some."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):  # a docstring
        return
    if isinstance(node, ast.JoinedStr):  # in which some versions of Python put empty texts
        node = [each for each in node.values if getattr(each, "value", None) != ""]
    if isinstance(node, list):
        yield from (word for each in node for word in _words(each))
    elif isinstance(node, ast.AST):
        yield type(node).__name__
        for name, value in sorted(ast.iter_fields(node)):
            if name not in REMARKS and value is not None and value != []:
                yield from (name, *_words(value), "end")
    else:
        yield ascii(node)
