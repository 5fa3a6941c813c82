"""The English text of each manoeuvre. An empty `road` is one with neither name nor number."""

import re
from functools import lru_cache

_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_CARRIERS = ("ferry", "train")
_ENDINGS = {1: "st", 2: "nd", 3: "rd"}
_MOVES = {
    "straight": "Go straight",
    "slight left": "Bear left",
    "slight right": "Bear right",
    "left": "Turn left",
    "right": "Turn right",
    "sharp left": "Turn sharp left",
    "sharp right": "Turn sharp right",
    "uturn": "Make a U-turn",
}


@lru_cache(4096)
def road_numbers(text: str) -> frozenset[str]:
    """Return IP1 and A20 for "IP 1 / A20", and nothing if the text has more than such numbers."""
    numbers = frozenset(item.upper() for item in re.split("[;/]", text.replace(" ", "")))
    are_numbers = all(re.fullmatch(r"[A-Z]{0,3}-?\d[\d-]*", item) for item in numbers)
    return numbers if are_numbers else frozenset()


def road_text(name: str, ref: str) -> str:
    """Return a road's name and numbers as one text. Maps put semicolons between several."""
    text = f"{name} ({ref})" if name and ref and name != ref else name or ref
    return text.replace(";", " / ")


def _phrase(preposition: str, name: str) -> str:
    """Return a phrase such as " onto Elm Street", or nothing if there is no name."""
    return f" {preposition} {name}" if name else ""


def departure(bearing: float, road: str) -> str:
    return f"Head {_COMPASS[round(bearing / 45) % 8]}" + _phrase("on", road)


def arrival(stop: int | None) -> str:
    return "Arrive at the destination" if stop is None else f"Arrive at stop {stop}"


def roundabout(exit: int | None, rotary: str, road: str) -> str:
    place = f"the roundabout ({rotary})" if rotary else "the roundabout"
    if exit is None:
        return f"Enter {place}"
    ending = "th" if exit % 100 in (11, 12, 13) else _ENDINGS.get(exit % 10, "th")
    return f"At {place}, take the {exit}{ending} exit" + _phrase("onto", road)


def change_of_mode(modifier: str, mode: str, mode_before: str, road: str) -> str:
    if mode in _CARRIERS:
        return f"Take the {mode} {road}".rstrip()
    if mode:
        change = "Get off and push"
    else:
        change = f"Leave the {mode_before}" if mode_before in _CARRIERS else "Ride on"
    if modifier == "straight":
        return change + _phrase("along", road)
    return f"{change}: {_MOVES[modifier].lower()}" + _phrase("onto", road)


@lru_cache(4096)
def instruction(kind: str, modifier: str, road: str, destinations: str, stays: bool) -> str:
    """Word a turn, fork, ramp or merge. `stays` says that the traveller is already on `road`."""
    side = modifier.rpartition(" ")[2]
    onto = _phrase("to stay on" if stays else "onto", road)
    towards = _phrase("towards", destinations)
    if kind == "new name":
        return f"Continue onto {road}"
    if kind == "merge":
        return f"Merge {side}" + _phrase("onto", road)
    if kind == "exit roundabout":
        return f"Leave the roundabout{onto}"
    if kind == "fork":
        return f"Keep {side} at the fork{towards or onto}"
    if kind in ("on ramp", "off ramp"):
        way = "exit" if kind == "off ramp" else "ramp"
        where = f" on the {side}" if side in ("left", "right") else ""
        return f"Take the {way}{where}{towards or ('' if stays else onto)}"
    if modifier == "uturn" and stays:
        onto = _phrase("on", road)
    move = _MOVES[modifier]
    if kind == "end of road":
        move = f"At the end of the road, {move[0].lower()}{move[1:]}"
    return f"{move}{onto or towards}"
