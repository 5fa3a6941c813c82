"""Compiles the kernels: every module under src/byway whose name has one leading underscore.

BYWAY_CHECKED=1 builds them with bounds checks, which abort the process on a bad index.
BYWAY_BUILD names the folder for the C++ and the objects, so that two builds can run at once.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("BYWAY_CHECKED") == "1"
BUILD = os.environ.get("BYWAY_BUILD") or ("build/checked" if CHECKED else "build/fast")
JOBS = os.cpu_count() or 1

if sys.platform == "win32":
    flags = ["/std:c++20", "/O2"]
else:
    # Without contraction a * b + c rounds alike on every processor, and so ties break alike.
    flags = ["-std=c++20", "-O2" if CHECKED else "-O3", "-g0", "-ffp-contract=off"]
    flags += ["-Wno-unused-function"]  # Cython writes converters that no kernel calls

# Kernels index only std::vector and std::span, which the C++ library can check.
checks = [("_GLIBCXX_ASSERTIONS", "1"), ("_LIBCPP_HARDENING_MODE", "_LIBCPP_HARDENING_MODE_FAST")]

kernels = [
    Extension(
        ".".join(path.relative_to("src").with_suffix("").parts),
        [path.as_posix()],
        language="c++",
        extra_compile_args=flags,
        define_macros=checks if CHECKED else [],
    )
    for path in sorted(Path("src/byway").rglob("_[!_]*.py"))
]

if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        ext_modules=cythonize(
            kernels,
            build_dir=f"{BUILD}/cpp",
            include_path=["src"],
            nthreads=JOBS,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
            },
        ),
        options={
            "build": {"build_base": BUILD},
            "build_ext": {"parallel": JOBS},
        },
    )
