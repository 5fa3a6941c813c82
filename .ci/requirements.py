"""Print, for pip, all that building and testing Byway needs, without Byway itself.

With --lowest, what pyproject.toml declares is held at its lowest version and the test tools at
their pins. Their own dependencies are left to pip, as they are for a user.
"""

import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def listed(file: str) -> list[str]:
    return [line for line in (ROOT / file).read_text().splitlines() if not line.startswith("#")]


def requirements(lowest: bool) -> list[str]:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    declared = settings["build-system"]["requires"] + settings["project"]["dependencies"]
    for extra in settings["project"]["optional-dependencies"].values():
        declared += extra
    tools = listed("requirements-test.txt")
    if not lowest:
        return declared + tools
    for line in declared:
        if ">=" not in line.partition(";")[0]:
            sys.exit(f"pyproject.toml gives no lowest version for {line}")
    pins = [line for line in listed("constraints.txt") if line.partition("==")[0] in tools]
    return [line.replace(">=", "==", 1) for line in declared] + tools + pins


if __name__ == "__main__":
    print(*requirements("--lowest" in sys.argv), sep="\n")
