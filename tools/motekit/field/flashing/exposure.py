"""The ways in which a program could notice that a member or a parameter is renamed or gone.

A board runs the linked firmware, the user's files, and the modules that they import. The first two
are read here. Of a module we know only whether it comes with MicroPython.
"""

import ast
import re
from collections.abc import Iterable

from motekit.field.flashing.resolver import Statement, is_firmware

# These call what they are given without keywords, and no method but `__x__` and `_PROTOCOLS`.
_KNOWN_MODULES = frozenset(
    re.findall(
        r"\w+",
        """array binascii collections cryptolib ds18x20 errno esp esp32 espnow gc hashlib heapq io
        json machine math micropython network onewire os random re rp2 select socket ssl struct
        sys time tls""",
    )
)
# Of generators, streams, file systems, block devices, and a 1-Wire bus and its pin.
_PROTOCOLS = re.findall(
    r"\w+",
    """send throw close read readinto readline write flush seek ioctl mount umount open stat statvfs
    ilistdir chdir getcwd mkdir rmdir remove rename readblocks writeblocks sync count init reset
    scan select_rom readbit readbyte writebit writebyte crc8 value""",
)
_BY_NAME = ("getattr", "setattr", "hasattr", "delattr")
_REFLECTION = {*_BY_NAME, "super", "dir", "vars", "eval", "exec", "globals", "locals", "__import__"}
_HOOKS = {"__getattr__", "__setattr__", "__delattr__", "__dict__", "__globals__", "__bases__"}
_LOADER = ("firmware_py.node", "load_class")  # it gives only exports, and users' own classes
# These only copy a user's own attributes out and back, and those keep their names.
_COPIERS = [("firmware_py.apps.own.deep", name) for name in ("_attributes_of", "_put_back")]


class Exposure:
    """Each finding rules out some of `shrinking`. In doubt, a thing counts as found."""

    def __init__(self, statements: list[Statement], users: Iterable[str]) -> None:
        self.words = set(_PROTOCOLS)  # what code that is not linked may ask for
        self.keywords: set[str] = set()  # that some call passes
        self.uncovered: set[str] = set()  # each `x` of a `super().x` or a `del y.x`
        self.reflects = False  # members are listed, intercepted, or reached by a computed name
        self.spreads = False  # some `**` could pass any keyword to any function
        self.reads_names = False  # a function's `__name__` may be read
        self.has_library = False  # an unknown module could call any public method, in any way
        self._linked = {statement.tree for statement in statements}
        self._loads: set[ast.AST] = {
            node
            for statement in statements
            for node, target in statement.mentions
            if (target.statement.module, target.name) == _LOADER
        }
        for statement in statements:
            if (statement.module, getattr(statement.tree, "name", "")) not in (_LOADER, *_COPIERS):
                self._read(statement.tree)
        for text in users:
            tree = ast.parse(text)
            self.words.update(re.findall(r"\w+", ast.unparse(tree)))
            self._read(tree)

    def _read(self, tree: ast.AST) -> None:
        plain: set[ast.AST] = set()  # a walk comes to a call before the name that it calls
        for node in ast.walk(tree):
            match node:
                case ast.Call(func=ast.Name(id=name), args=[_, ast.Constant(), *_]) if (
                    name in _BY_NAME
                ):
                    plain.add(node.func)
                case ast.Attribute(value=ast.Call(func=ast.Name(id="super") as callee), attr=name):
                    plain.add(callee)
                    self.uncovered.add(name)
                    self.reflects |= name in _HOOKS
                case ast.Call(func=ast.Name(id="type"), args=[_, _, *_] | [ast.Starred()]):
                    self.reflects = True
                case ast.Call(func=callee, keywords=keywords):
                    self.keywords.update(keyword.arg for keyword in keywords if keyword.arg)
                    if getattr(callee, "func", None) not in self._loads:
                        self.spreads |= any(keyword.arg is None for keyword in keywords)
                case ast.Name(id=name):
                    self.reflects |= name in _HOOKS or (name in _REFLECTION and node not in plain)
                case ast.Attribute(attr=name, ctx=ast.Del()):
                    self.uncovered.add(name)
                case ast.Attribute(value=ast.Call(func=ast.Name(id="type")), attr="__name__"):
                    pass  # classes keep their names
                case (
                    ast.Attribute(attr=name)
                    | ast.FunctionDef(name=name)
                    | ast.Constant(value=str(name))
                    | ast.alias(name=name)
                ):
                    self.reflects |= name in _HOOKS or name in (*_BY_NAME, "builtins")
                    self.reads_names |= name == "__name__"
                case ast.ClassDef(bases=[_, _, *_] | [ast.Starred()]) if node not in self._linked:
                    self.reflects = True  # it could join two families that share short names
                case ast.Import(names=aliases):
                    self.has_library |= not all(_is_known(alias.name) for alias in aliases)
                case ast.ImportFrom(module=module):
                    self.has_library |= not _is_known(str(module))


def _is_known(module: str) -> bool:
    return module in _KNOWN_MODULES or module == "typing" or is_firmware(module)
