"""Running a claims file once, with each operation passed through `steps.py`, much as pytest rewrites `assert`."""

from __future__ import annotations

import ast
import os
import site
import sys
import sysconfig
import threading
from collections.abc import Sequence
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from proofs_check.written.steps import CLAIM, TERM, TEST

_STEPS, _OWNER, _KEY = "__steps__", "__owner__", "__key__"
_MAIN = "<run_path>"
_OURS = ("instances", "verify", "proofs_check")
_OPERATORS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.USub: "neg",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
}


def _step(name: str, *given: ast.expr | str | int) -> ast.expr:
    parts = [own if isinstance(own, ast.expr) else ast.Constant(own) for own in given]
    return ast.Call(ast.Attribute(ast.Name(_STEPS, ast.Load()), name, ast.Load()), parts, [])


def _uses(tree: ast.AST) -> dict[ast.AST, int]:
    """The comparisons and calls whose result is only tested, and those that are handed straight to `formula`."""
    uses: dict[ast.AST, int] = {}
    for node in ast.walk(tree):
        tests = node.ifs if isinstance(node, ast.comprehension) else [node.test] if hasattr(node, "test") else []
        tests += node.values[:-1] if isinstance(node, ast.BoolOp) else []
        tests += [node.operand] if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not) else []
        name = getattr(node.func, "id", getattr(node.func, "attr", "")) if isinstance(node, ast.Call) else ""
        tests += node.args if isinstance(node, ast.Call) and name in ("bool", "all", "any") else []
        for test in tests:
            if not any(isinstance(own, ast.NamedExpr) for own in ast.walk(test)):
                uses |= dict.fromkeys(ast.walk(test), TEST)
        if isinstance(node, ast.Call) and name == "formula":
            uses |= dict.fromkeys(
                [*node.args[1:2], *(own.value for own in node.keywords if own.arg == "relation")], CLAIM
            )
    return uses


class _Watching(ast.NodeTransformer):
    """Turns `a + b` into `operate("add", use, a, b)`, and `f(x)` into `watch(f, use)(x)`."""

    def __init__(self, tree: ast.AST) -> None:
        self._uses = _uses(tree)

    def _operation(self, node: ast.expr, sign: ast.AST, *operands: ast.expr) -> ast.expr:
        if type(sign) not in _OPERATORS or all(isinstance(own, ast.Constant) for own in operands):
            return node
        return ast.copy_location(_step("operate", _OPERATORS[type(sign)], self._uses.get(node, TERM), *operands), node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        return self._operation(node, node.op, node.left, node.right)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return self._operation(node, node.op, node.operand)

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        if len(node.ops) == 1:
            return self._operation(node, node.ops[0], node.left, node.comparators[0])
        if all(type(sign) in _OPERATORS for sign in node.ops):
            node.left, *node.comparators = (_step("link", own) for own in (node.left, *node.comparators))
        return node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        node.func = ast.copy_location(_step("watch", node.func, self._uses.get(node, TERM)), node.func)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        self.generic_visit(node)
        target, steps = node.target, []
        if type(node.op) not in _OPERATORS or any(isinstance(own, ast.Slice | ast.Starred) for own in ast.walk(target)):
            return node
        # The target is read and then written, and what it is made of must be evaluated once.
        for field, name in (("value", _OWNER), ("slice", _KEY)):
            if not isinstance(getattr(target, field, None), ast.Name | ast.Constant | None):
                steps.append(ast.Assign([ast.Name(name, ast.Store())], getattr(target, field)))
                setattr(target, field, ast.Name(name, ast.Load()))
        read = type(target)(**{**dict(ast.iter_fields(target)), "ctx": ast.Load()})
        steps.append(ast.Assign([target], _step("operate", f"i{_OPERATORS[type(node.op)]}", TERM, read, node.value)))
        return [ast.copy_location(own, node) for own in steps]

    def visit_match_case(self, node: ast.match_case) -> ast.AST:
        """A pattern may hold a sign, and no call."""
        pattern, node.pattern = node.pattern, ast.MatchAs()
        self.generic_visit(node)
        node.pattern = pattern
        return node


def _compiled(source: bytes, path: str) -> CodeType:
    tree = ast.parse(source, path)
    _Watching(tree).visit(tree)
    futures = sum(isinstance(own, ast.ImportFrom) and own.module == "__future__" for own in tree.body)
    place = (ast.get_docstring(tree) is not None) + futures
    tree.body.insert(place, ast.Import([ast.alias("proofs_check.written.steps", _STEPS)]))
    return compile(ast.fix_missing_locations(tree), path, "exec", dont_inherit=True)


class _Loader(SourceFileLoader):
    """It neither reads nor writes cached bytecode."""

    def get_code(self, fullname: str) -> CodeType:
        return _compiled(self.get_data(self.path), self.path)


class _Finder(MetaPathFinder):
    """Gives that loader to the user's own modules: all but Python's, installed ones and ours, in one thread."""

    def __init__(self) -> None:
        folders = [*map(sysconfig.get_path, ("stdlib", "platstdlib")), *site.getsitepackages(), site.USER_SITE]
        self._libraries = [Path(folder).resolve() for folder in folders if folder]
        self._thread = threading.get_ident()

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if threading.get_ident() != self._thread or name.partition(".")[0] in _OURS:
            return None
        others = (
            finder for finder in sys.meta_path if not isinstance(finder, _Finder) and hasattr(finder, "find_spec")
        )
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec is not None and type(spec.loader) is SourceFileLoader and spec.origin:
            file = Path(spec.origin).resolve()
            if not {"site-packages", "dist-packages"} & {*file.parts} and not any(
                map(file.is_relative_to, self._libraries)
            ):
                spec.loader = _Loader(name, spec.origin)
        return spec


def run_as_written(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Run a Python file once, and keep each sympy term as it was typed wherever sympy would change its meaning.

    The same holds in the user's modules that it is the first to import.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    dict
        Its global names.

    Raises
    ------
    BaseException
        Whatever the file raises.
    """
    module, finder, earlier = ModuleType(_MAIN), _Finder(), sys.modules.get(_MAIN)
    module.__file__ = os.fspath(path)
    code = _compiled(Path(path).read_bytes(), module.__file__)
    # A dataclass looks for its module.
    sys.modules[_MAIN] = module
    sys.meta_path.insert(0, finder)
    try:
        exec(code, vars(module))
    finally:
        sys.meta_path[:] = [own for own in sys.meta_path if own is not finder]
        del sys.modules[_MAIN]
        if earlier is not None:
            sys.modules[_MAIN] = earlier
    return dict(vars(module))
