"""No other file of the package reaches into another project's private names."""

import ast
from pathlib import Path

import xhdfts

PACKAGE = Path(xhdfts.__file__).parent
# Documented parts of Python, despite the underscore.
PYTHONS_OWN = {"_replace", "_asdict", "_fields", "_make", "_getframe"}


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def private_uses(tree, ours):
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and is_private(node.attr) and node.attr not in ours:
            yield node.attr
        if isinstance(node, ast.ImportFrom) and not node.module.startswith(("xhdfts", "__")):
            names = [*node.module.split("."), *(alias.name for alias in node.names)]
            if any(map(is_private, names)) or node.module.startswith("numba.core"):
                yield node.module


def defined(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self":
            yield node.attr


def test_private_names_are_used_only_in_their_own_folder():
    trees = {path: ast.parse(path.read_bytes()) for path in PACKAGE.rglob("*.py")}
    ours = PYTHONS_OWN.union(
        (path.stem for path in PACKAGE.iterdir()),
        *(defined(tree) for path, tree in trees.items() if path.parent.name != "_borrowed"),
    )
    uses = {path: set(private_uses(tree, ours)) for path, tree in trees.items()}
    assert any(names for path, names in uses.items() if path.parent.name == "_borrowed")
    assert {x: names for x, names in uses.items() if names and x.parent.name != "_borrowed"} == {}
