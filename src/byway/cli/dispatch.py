"""Finding and running a command, which is the function `command` in the module of its name."""

import logging
from collections.abc import Callable
from copy import copy
from functools import wraps
from importlib import import_module
from inspect import signature
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperOption

from byway import __version__, stages
from byway.cli.command_files import checked_files
from byway.cli.loading import load
from byway.cli.terminal import progress, say
from byway.errors import InputError

COMMANDS = (
    "demo",
    "info",
    "convert",
    "generate",
    "find",
    "route",
    "reach",
    "compare",
    "impact",
    "assign",
    "calibrate",
    "tree",
    "matrix",
    "watch",
    "tolerances",
    "what-if",
    "vital",
    "components",
    "tree-paths",
    "judge",
    "serve",
)


def _global_options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Good, really different routes on networks that change. Try `byway demo`."""
    if version:
        print(f"byway {__version__}")


class _Command(TyperCommand):
    """A command with tidier help, which warns of repeated options."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the many options for reading the network last, under a heading of their own."""
        names = set(signature(load).parameters) - {"file"}
        reading = [parameter for parameter in self.params if parameter.name in names]
        if len(reading) < len(names):
            return super().format_options(ctx, formatter)
        own = copy(self)
        own.params = [parameter for parameter in self.params if parameter not in reading]
        TyperCommand.format_options(own, ctx, formatter)
        with formatter.section("Reading the network"):
            formatter.write_dl([parameter.get_help_record(ctx) for parameter in reading])

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Warn of each repeated option, since Typer silently keeps only its last value."""
        collecting = copy(self)
        collecting.params = [copy(parameter) for parameter in self.params]
        for parameter in collecting.params:
            parameter.multiple = True
        given, _, _ = collecting.make_parser(ctx).parse_args(list(args))
        for option in self.params:
            if isinstance(option, TyperOption) and not option.multiple:
                _warn_of_repeats(option, given.get(option.name or "", []))
        return super().parse_args(ctx, args)


def _warn_of_repeats(option: TyperOption, values: list[object]) -> None:
    if len(set(values)) < 2:
        return
    flag = option.opts[0]
    if option.secondary_opts:
        opposite = option.secondary_opts[0]
        used, unused = (flag, opposite) if values[-1] else (opposite, flag)
        say(f"warning: {used} comes last, so {unused} is ignored")
    elif option.envvar:  # It may be a token, which must not reach a log.
        say(f"warning: {flag} takes one value, so only the last is used")
    else:
        unused = ", ".join(repr(value) for value in dict.fromkeys(values) if value != values[-1])
        say(f"warning: {flag} takes one value; using {values[-1]!r} and ignoring {unused}")


class _RemarkPrinter(logging.Handler):
    """Prints the library's remarks, such as which place it took a name for."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def run(arguments: list[str]) -> int:
    """Run the command that the arguments name, and return its exit code."""
    logger, remarks = logging.getLogger("byway"), _RemarkPrinter()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(remarks)
    display, stages.display = stages.display, progress
    try:
        return _dispatch(arguments)
    finally:
        stages.display = display
        logger.removeHandler(remarks)
        logger.setLevel(level)


def _with_checked_files(name: str, command: Callable[..., int | None]) -> Callable[..., int | None]:
    @wraps(command)
    def run_checked(**given: object) -> int | None:
        with checked_files(name, given):
            return command(**given)

    return run_checked


def _dispatch(arguments: list[str]) -> int:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_global_options)
    named = arguments[0] if arguments and arguments[0] in COMMANDS else None
    for name in [named] if named else COMMANDS:  # Import no more commands than are needed.
        command = import_module(f"byway.cli.commands.{name.replace('-', '_')}").command
        summary = (command.__doc__ or "").partition(".")[0] + "."
        app.command(name, cls=_Command, short_help=summary)(_with_checked_files(name, command))
    try:
        code = app(arguments or ["--help"], prog_name="byway", standalone_mode=False)
    except typer.Abort:
        raise KeyboardInterrupt from None
    except Exception as error:
        if not hasattr(error, "format_message"):  # Typer does not export its usage error.
            raise
        help_command = f"byway {named} --help" if named else "byway --help"
        message = error.format_message().rstrip(".")
        if "?" not in message:  # A message such as "Did you mean ...?" is advice enough.
            message += f"; see `{help_command}`"
        raise InputError(message) from None
    return code if isinstance(code, int) else 0
