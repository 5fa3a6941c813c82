"""Run benchmark suites and print their tables, or write them into docs/performance.md."""

import argparse
import os
import platform
import re
from importlib import import_module, metadata
from pathlib import Path

SUITES = (
    "coordinates",
    "region",
    "server",
    "roads",
    "streets",
    "planning",
    "assignment",
    "times",
    "search",
    "routes",
    "live",
    "solvers",
    "sensitivity",
    "connectivity",
    "trees",
    "router",
    "batch",
    "tables_out",
    "osm",
    "tables",
    "layers",
    "exchange",
)
PACKAGES = "numpy scipy networkit igraph rustworkx networkx routingkit-cch osmium pandas".split()
PACKAGES += "osrm-bindings pyvalhalla pyogrio pytraf aequilibrae".split()
PAGE = Path(__file__).parent.parent / "docs" / "performance.md"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    installed = {found.name.replace("_", "-"): found.version for found in metadata.distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in PACKAGES if name in installed)
    return (
        f"Measured on {os.cpu_count()} cores of {model[1] if model else platform.machine()} under "
        f"{platform.system()}, with Python {platform.python_version()}, {versions}.\n"
    )


def publish(name: str, text: str, write: bool) -> None:
    """Print a section, and put it between its two markers in the page."""
    print(text, flush=True)
    if write:
        start, end, page = f"<!-- {name} -->\n", f"<!-- /{name} -->\n", PAGE.read_text()
        if start not in page:
            page += f"\n{start}{end}"
        PAGE.write_text(page[: page.index(start)] + start + text + page[page.index(end) :])


def is_detail(table: object) -> bool:
    """A missed target is always published."""
    return getattr(table, "detail", False) and "**missed**" not in str(table)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"default: all of {', '.join(SUITES)}")
    parser.add_argument("--data", type=Path, help="real networks; without it, generated ones")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no suite is named {', '.join(unknown)}; choose from {', '.join(SUITES)}")
    if options.data and not options.data.is_dir():
        parser.error(f"{options.data} is not a folder")
    publish("machine", machine(), options.write)
    for name in options.suites or SUITES:
        suite = import_module(f"benchmarks.suites.{name}")
        tables = list(suite.run(options.data))
        details = [table for table in tables if is_detail(table)]
        text = "\n".join(str(table) for table in tables if table not in details)
        publish(name, f"## {suite.TITLE}\n\n{text}" if text else "", options.write)
        print(*details, sep="\n", flush=True)


if __name__ == "__main__":
    main()
