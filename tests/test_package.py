import ast
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import byway

PACKAGE = Path(byway.__file__).parent


def test_every_kernel_is_compiled():
    kernels = list(PACKAGE.rglob("_[!_]*.py"))
    assert kernels
    for kernel in kernels:
        name = ".".join(kernel.relative_to(PACKAGE.parent).with_suffix("").parts)
        assert not import_module(name).__file__.endswith(".py")


@pytest.mark.skipif(os.environ.get("BYWAY_CHECKED") != "1", reason="needs the checked build")
def test_the_checked_build_stops_a_bad_index():
    bad = "import byway; byway.Graph.from_edges([(1, 2)])._core.store.row(1)"
    done = subprocess.run([sys.executable, "-c", bad], capture_output=True, text=True)
    assert done.returncode < 0


def test_a_route_imports_nothing_heavy():
    program = (
        "import byway, sys; byway.alternatives(byway.Graph.from_edges([(1, 2)]), 1, 2); "
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    modules = set(loaded.stdout.split())
    assert "numpy" in modules
    assert not modules & {"shapely", "osmium", "pyarrow", "pymetis", "typer", "rich", "scipy"}


def test_the_route_command_imports_no_reader_that_it_does_not_use(tmp_path):
    file = tmp_path / "roads.byway"
    byway.write(byway.Graph.from_edges([(1, 2)]), file)
    command = ["-X", "importtime", "-m", "byway", "route", file, "--from", "1", "--to", "2"]
    done = subprocess.run([sys.executable, *command], capture_output=True, text=True, check=True)
    modules = set(done.stderr.split())
    assert "typer" in modules
    assert not modules & {"shapely", "osmium", "pyarrow", "pymetis", "scipy", "matplotlib"}


def test_type_checkers_see_the_names_that_programs_do():
    tree = ast.parse((PACKAGE / "__init__.py").read_text())
    declared = {
        alias.name: node.module
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module.startswith("byway.")
        for alias in node.names
    }
    assert declared == {name: getattr(byway, name).__module__ for name in byway.__all__}
