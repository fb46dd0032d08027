"""Playing tapes to firmware that computes as a board does: every float has only 32 bits.

The unix MicroPython has doubles, so the linked source is rewritten to round each result.
"""

import ast
from pathlib import Path
from typing import Any
from unittest import mock

from bench.tape import Tape, play
from motekit.field.flashing.compiler import to_mpy

_HOOK = """
from struct import pack as _pack, unpack as _unpack
def _single(result):
    return _unpack("f", _pack("f", result))[0] if type(result) is float else result
"""


class _Rounder(ast.NodeTransformer):
    def visit(self, node: ast.AST) -> Any:
        self.generic_visit(node)
        if isinstance(node, ast.AugAssign):
            target = ast.unparse(node.target)
            return [node, *ast.parse(f"{target} = _single({target})").body]
        if isinstance(node, ast.BinOp | ast.Call | ast.Constant):
            return ast.Call(ast.Name("_single", ast.Load()), [node], [])
        return node


def play_in_single_precision(tapes: list[Tape], folder: Path) -> list[str]:
    def compiled(source: str, *arguments: Any, **options: Any) -> bytes:
        rounded = ast.unparse(_Rounder().visit(ast.parse(source)))
        return to_mpy(_HOOK + rounded, *arguments, **options)

    with mock.patch("motekit.field.flashing.agent.to_mpy", compiled):
        return play(tapes, folder)
