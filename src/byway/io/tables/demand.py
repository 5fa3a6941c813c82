"""TNTP's `_trips` files, which list under each `Origin` its destinations and their demand."""

import re

import pyarrow as pa

from byway.io.source import Source
from byway.io.tables.table import Table
from byway.io.text import opening_text, read_utf8

_PAIR = re.compile(r"\s*(\d+)\s*:\s*([^\s;]+)\s*;?")


def lists_demand(source: Source) -> bool:
    return bool(re.match(r"(?i)(?:\s*+[<~].*\n)++\s*origin\s+\d", opening_text(source.head)))


def read_demand(source: Source) -> Table:
    """A row for each pair whose demand is not zero."""
    rows, lines, origin = [], [], ""
    text = read_utf8(source).decode()
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("~")[0].strip()
        if opening := re.match(r"(?i)origin\s+(\d+)", line):
            origin, line = opening[1], line[opening.end() :]
        at = len(line) if line.startswith("<") else 0
        while pair := _PAIR.match(line, at):
            at = pair.end()
            if pair[2].strip("0."):
                rows.append((origin, *pair.groups()))
                lines.append(number)
        if at < len(line):
            raise source.error(f"{line[at:].strip()[:40]!r} is not `destination : demand;`", number)
    columns = [pa.chunked_array([[row[at] for row in rows]], pa.string()) for at in range(3)]
    headings = ["origin", "destination", "demand"]
    table = Table(source.name, headings, columns, lambda row: f"line {lines[row]}", decimal=".")
    if stated := re.search(r"(?i)<TOTAL OD FLOW>\s*(\d+\.?\d*(e[-+]?\d+)?)", text):
        if abs((total := table.numbers(2).sum()) - float(stated[1])) > total / 1000:
            source.warn(f"<TOTAL OD FLOW> is {stated[1]}, but the trips add up to {total:g}")
    return table
