"""The manual lists the codes that errors have, and no others."""

import ast
import re
from functools import cache
from pathlib import Path

import siting

PACKAGE = Path(siting.__file__).parent
MANUAL = Path(__file__).parents[2] / "docs" / "errors.md"
ERROR = r"(\w*Error|NoPlanFound)"


def calls(node, name):
    return isinstance(node, ast.Call) and node.args and re.fullmatch(name, ast.unparse(node.func))


def error_code(node):
    """Give the expression by which this piece of source sets an error's code, if it does."""
    if calls(node, rf"{ERROR}\.of|.*\.refusal"):
        return node.args[0]
    if calls(node, ERROR):
        return message_code(node.args[0])
    if isinstance(node, ast.keyword) and node.arg == "code":
        return node.value
    if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "code":
        return node.value
    return None


def message_code(node):
    """Give a message's code. It may be raised elsewhere, or be a note or a part of a sentence."""
    return node.args[0] if calls(node, "Message") else None


@cache
def nodes():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py"))
    return [node for tree in trees for node in ast.walk(tree)]


def codes(code_of):
    values = (code.value for code in map(code_of, nodes()) if isinstance(code, ast.Constant))
    return {value for value in values if isinstance(value, str)}


def test_the_manual_and_the_source_agree_on_the_codes():
    listed = re.findall(r"^\| `([a-z_]+)` \|", MANUAL.read_text(encoding="utf-8"), re.MULTILINE)
    assert len(listed) == len(set(listed))
    assert codes(error_code) - set(listed) == set()
    assert set(listed) - codes(error_code) - codes(message_code) == set()
