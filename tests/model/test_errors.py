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
    if calls(node, rf"{ERROR}\.of|.*\.refusal|Infeasible\.because"):
        return node.args[0]
    if calls(node, ERROR):
        return message_code(node.args[0])
    if isinstance(node, ast.keyword) and node.arg == "code":
        return node.value
    if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "code":
        return node.value
    return None


def message_code(node):
    return node.args[0] if calls(node, "Message") else None


def possible_code(node):
    """Give what may become an error's code elsewhere: a message's, or the start of a tuple."""
    return node.elts[0] if isinstance(node, ast.Tuple) and node.elts else message_code(node)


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
    assert set(listed) - codes(error_code) - codes(possible_code) == set()
