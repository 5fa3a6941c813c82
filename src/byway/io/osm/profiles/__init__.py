"""Who travels. A profile is a TOML file of settings, and the rules that apply them to tags."""

import os

from byway.io.osm.profiles.rules import Leave, Profile
from byway.io.osm.profiles.settings import load

__all__ = ["Leave", "Profile", "profile_named"]


def profile_named(name: str | os.PathLike[str], turns: bool = False) -> Profile:
    """For a graph with turns, if that is asked for and the profile has any."""
    settings = load(name)
    return Profile(settings, bool(turns) and settings.turns is not None)
