"""Importing what Byway does not install by itself."""

from importlib import import_module
from types import ModuleType

from byway.errors import BywayError


class MissingPackageError(BywayError, ImportError):
    """An optional package is needed. The message gives the command that installs it."""


def optional(module: str, purpose: str, extra: str | None = None) -> ModuleType:
    """Import a module that comes with one of Byway's extras, or else as a package of its name."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        command = f'pip install "byway[{extra}]"' if extra else f"pip install {package}"
        raise MissingPackageError(f"{purpose} needs {package}; run: {command}") from error
