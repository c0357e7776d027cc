"""Raise where a plugin reads a variable that it has not set. numba would read zero."""

from typing import Any

from numba import types
from numba.core import ir
from numba.core.rewrites import register_rewrite

from thermostats.jit.backend.guards import is_zero
from thermostats.jit.backend.rewriting import Edit, reads


@register_rewrite("before-inference")
class _Unset(Edit):
    """A variable that some path leaves unset gets a flag, which is tested where it is read."""

    def edit(self) -> None:
        doubtful, entry = self._doubtful_reads(), self.blocks[min(self.blocks)]
        names = sorted({variable.name for found in doubtful.values() for variable in found})
        cleared = {name: self.assign(ir.Const(0, entry.loc), entry) for name in names}
        for block in self.blocks.values():
            body = list(cleared.values()) if block is entry else []
            for statement in block.body:
                for variable in doubtful[id(statement)]:
                    flag = cleared[variable.name].target
                    text = f"The variable {variable.unversioned_name!r} is read before it has been set."
                    body.append(self.test(is_zero, flag, flag, types.int64, statement, (UnboundLocalError, text)))
                body.append(statement)
                if isinstance(statement, ir.Assign) and statement.target.name in cleared:
                    body.append(ir.Assign(ir.Const(1, statement.loc), cleared[statement.target.name].target, entry.loc))
            block.body = body

    def _doubtful_reads(self) -> dict[int, list[Any]]:
        """By the id of each statement, the variables that it may find unset."""
        blocks = self.blocks
        sets = {label: {each.target.name for each in block.find_insts(ir.Assign)} for label, block in blocks.items()}
        unset: dict[int, set[str]] = {label: set() for label in blocks}
        unset[min(blocks)] = {name for names in sets.values() for name in names if not name.startswith("$")}
        waiting = [min(blocks)]
        while waiting:
            label = waiting.pop()
            for following in blocks[label].terminator.get_targets():
                if more := unset[label] - sets[label] - unset[following]:
                    unset[following] |= more
                    waiting.append(following)
        doubtful = {}
        for label, block in blocks.items():
            for statement in block.body:
                doubtful[id(statement)] = [each for each in reads(statement) if each.name in unset[label]]
                if isinstance(statement, ir.Assign):
                    unset[label].discard(statement.target.name)
        return doubtful
