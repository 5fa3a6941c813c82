"""Programs written against a release keep working: its surface may grow, but nothing may go."""

import re
from pathlib import Path

import pytest

from tests.surface.facts import NEEDS, PARTS

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


def recorded(release, part):
    sections = re.split(r"^# (\w+)\n", release.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return set(sections[sections.index(part) + 1].splitlines())


def breaks(released, today):
    """What has gone, and what a released call would now have to give."""
    gone = {f"gone: {fact}" for fact in released - today if NEEDS not in fact}
    demands = (fact for fact in today - released if NEEDS in fact)
    return sorted(gone | {f"new: {fact}" for fact in demands if fact.split(NEEDS)[0] in released})


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.__name__)
def test_nothing_released_has_gone(part):
    today = set(part())
    assert RELEASES
    for release in RELEASES:
        broken = breaks(recorded(release, part.__name__), today)
        assert not broken, "\n".join([f"programs for {release.stem} would break:", *broken])


def test_additions_pass_and_losses_do_not():
    released = {"f()", "f() takes a", "f() needs a"}
    assert not breaks(released, {"f()", "f() takes a", "f() takes b", "g()", "g() needs c"})
    assert breaks(released, {"f()", "f() takes b", "f() needs b"}) == [
        "gone: f() takes a",
        "new: f() needs b",
    ]
