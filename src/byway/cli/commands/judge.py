"""`byway judge`: the input formats of two SPOJ problems."""

from enum import StrEnum
from importlib import import_module
from typing import Annotated

import typer


class Problem(StrEnum):
    HELPCOMM = "helpcomm"
    ADAFTBLL = "adaftbll"


def command(problem: Annotated[Problem, typer.Argument(help="The problem's format.")]) -> None:
    """Solve a SPOJ problem from standard input."""
    import_module(f"byway.cli.{problem}").judge()
