"""Imports go one way."""

import ast

import pytest
from support import ROOT


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module


@pytest.mark.parametrize("folder", ["reference", "impl"])
def test_solvers_see_only_the_contract(folder):
    assert {name for name in imports(folder) if name.startswith("optassay")} == {"optassay.task"}


def test_the_judge_imports_no_solver():
    assert not [
        name for name in imports("optassay") if name.startswith(("optassay_reference", "optassay_impl"))
    ]
