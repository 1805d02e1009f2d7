"""Registers the `optassay` marker. Every pytest run loads this file, so it imports nothing heavy."""

from typing import Any


def pytest_configure(config: Any) -> None:
    config.addinivalue_line("markers", "optassay: a check made by optassay.parametrize_with_checks")
