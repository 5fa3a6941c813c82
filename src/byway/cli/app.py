"""The table of commands. Each is the function `command` of the module of its name."""

from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from byway import __version__
from byway.errors import InputError

_PLANNED = (
    "demo",
    "info",
    "convert",
    "generate",
    "find",
    "route",
    "reach",
    "compare",
    "tree",
    "matrix",
    "watch",
    "tolerances",
    "what-if",
    "vital",
    "impact",
    "components",
    "tree-paths",
    "judge",
    "serve",
)
COMMANDS = [name for name in _PLANNED if find_spec(f"byway.cli.commands.{name.replace('-', '_')}")]


def _top(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Good, really different routes on networks that change. Try `byway demo`."""
    if version:
        print(f"byway {__version__}")


def run(arguments: list[str]) -> int:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_top)
    named = arguments[0] if arguments and arguments[0] in COMMANDS else None
    for name in [named] if named else COMMANDS:  # start-up pays for one command only
        command = import_module(f"byway.cli.commands.{name.replace('-', '_')}").command
        app.command(name, short_help=(command.__doc__ or "").partition(".")[0] + ".")(command)
    try:
        code = app(arguments or ["--help"], prog_name="byway", standalone_mode=False)
    except typer.Abort:
        raise KeyboardInterrupt from None
    except Exception as error:
        if not hasattr(error, "format_message"):  # Typer does not export its usage error
            raise
        helper = f"byway {named} --help" if named else "byway --help"
        message = error.format_message().rstrip(".")
        raise InputError(message if "?" in message else f"{message}; see `{helper}`") from None
    return code if isinstance(code, int) else 0
