"""Text in cells: tags, and what a spreadsheet must not take for a formula."""

import json
import re
from contextlib import suppress
from typing import Any

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def spreadsheet_safe(cell: Any) -> Any:
    """Text that starts like a formula gets a leading apostrophe. Numbers are left alone."""
    if isinstance(cell, str) and cell.lstrip("'").startswith(FORMULA_STARTS):
        return "'" + cell
    return cell


def original_text(cell: str) -> str:
    """Undo `spreadsheet_safe`."""
    return cell[1:] if cell[:1] == "'" and cell.lstrip("'").startswith(FORMULA_STARTS) else cell


def split_tags(cell: str) -> list[str]:
    """`a;b`, `a|b` and `a, b`, or a list as JSON or Python prints it."""
    tags: Any = None
    if cell.startswith('["'):
        with suppress(ValueError, RecursionError):
            tags = json.loads(cell)
    if not (isinstance(tags, list) and all(isinstance(tag, str) for tag in tags)):
        listed = re.fullmatch(r"[\[{](.*)[\]}]|set\(\)", cell)
        inside = (listed[1] or "") if listed else original_text(cell)
        tags = [tag.strip().strip("'\"" if listed else "") for tag in re.split("[;|,]", inside)]
    return sorted({tag for tag in tags if tag})


def split_names(cell: str) -> list[str]:
    """One name, or a list of them as JSON or Python prints it."""
    if cell.startswith(("['", '["')) and cell.endswith("]"):
        names = ["".join(quoted) for quoted in re.findall(r"'([^'\\]*)'|\"([^\"\\]*)\"", cell)]
        if str(names) == cell:
            return [name for name in names if name]
        with suppress(ValueError, RecursionError):
            return [
                str(name).encode(errors="replace").decode() for name in json.loads(cell) if name
            ]
    return [cell] if cell else []
