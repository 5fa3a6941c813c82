"""Finding places against routing, and directions against OSRM's."""

import math
import time
import warnings
from collections import Counter

import numpy as np

import byway
from benchmarks import osrm as peer
from benchmarks.harness import Table, duration, means, race, target, timed
from benchmarks.networks import find
from byway.directions.steps import steps_of
from byway.graph.graph import core_of
from byway.io.generators.town import town
from byway.query.route import path_data_of
from byway.roads.grouping import stretches

TITLE = "Places and directions"

MAPS = {"Porto": 500, "Liechtenstein": 150, "Helsinki": 150, "Monaco": 150}  # routes to compare
TURNS = ("turn", "continue", "end of road", "fork", "on ramp", "off ramp")
SAME_SPOT = 30  # metres


def read(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", byway.BywayWarning)
        return byway.read(path)


def as_typed(name, way, random):
    """A name as it is, in small letters and backwards, with a typo, or half typed."""
    words = name.split()
    longest = max(range(len(words)), key=lambda at: len(words[at]))
    if way == "in another order":
        words = [word.lower() for word in reversed(words)]
    elif way == "with a typo" and len(word := words[longest]) > 4:
        at = random.integers(len(word))
        words[longest] = word[:at] + word[at + 1 :]
    elif way == "half typed":
        words[-1] = words[-1][: max(3, len(words[-1]) * 2 // 3)]
    return " ".join(words)


def finding(name, graph):
    table = Table(
        f"Finding a street in {name}",
        """Each of 300 street names is typed in one of four ways and asked for once, with ten
        results and their areas, in turn with `shortest_path` between two random nodes. Means.
        "Found" is the share for which the name is among the results.""",
        ("typed", "`find`", "one plain route", "result", "target", "found"),
        detail=True,
    )
    random, nodes = np.random.default_rng(1), graph.nodes
    first = timed(byway.find, graph, "the first question")[1]
    names = random.permutation(core_of(graph).attributes.names.vocabulary)[:300].tolist()
    for number, way in enumerate(("as it is", "in another order", "with a typo", "half typed")):
        found = {}
        cases = [
            (
                name,
                as_typed(name, way, random),
                [nodes[at] for at in random.integers(len(nodes), size=2)],
            )
            for name in names[number::4]
        ]
        contenders = {
            "find": lambda case, found=found: found.update({case[0]: byway.find(graph, case[1])}),
            "route": lambda case: route_or_none(graph, *case[2]),
        }
        seconds = means(race(contenders, cases, agree=False))
        share = np.mean(
            [name in [each.name for each in results] for name, results in found.items()]
        )
        table.within(way, seconds["find"], "route", seconds["route"], 5)
        table.rows[-1] += (f"{share:.0%}",)
    whole = timed(stretches, core_of(graph))
    table.method += f""" The first call, which indexes the names, takes {duration(first)}. Grouping
        the edges into {len(whole[0]):,} stretches of road takes {duration(whole[1])}."""
    return table


def route_or_none(graph, source, target):
    try:
        return byway.shortest_path(graph, source, target)
    except byway.NoRouteError:
        return None


def same_routes(graph, engine, count):
    """Routes that both engines take, with OSRM's steps."""
    import osrm

    random, nodes = np.random.default_rng(5), list(graph.nodes)
    spots = core_of(graph).attributes.geometry.positions
    for _ in range(20 * count):
        source = random.integers(len(nodes))
        near = np.hypot(*(spots - spots[source]).T) < random.choice([0.02, 0.05, 0.12])
        ends = source, random.choice(np.flatnonzero(near))
        route = route_or_none(graph, *(nodes[end] for end in ends))
        if not route or len(route.edges) < 3:
            continue
        asked = {"coordinates": [tuple(spots[end]) for end in ends], "annotations": ["nodes"]}
        try:
            leg = engine.Route(osrm.RouteParameters(**asked, steps=True))["routes"][0]["legs"][0]
        except RuntimeError:  # it has no route
            continue
        passed = {int(node) for node in leg["annotation"]["nodes"]}
        if passed.issuperset(route.nodes) and abs(leg["distance"] / route.length - 1) < 0.01:
            yield route, [step["maneuver"] for step in leg["steps"]]
            if not (count := count - 1):
                return


def turns(manoeuvres):
    return [
        (modifier.split()[-1], position)
        for kind, modifier, position, _ in manoeuvres
        if kind in TURNS and modifier != "straight"
    ]


def metres(one, other):
    east = (one[0] - other[0]) * math.cos(math.radians(one[1]))
    return 111_195 * math.hypot(east, one[1] - other[1])


def pairs(ours, theirs):
    """How many of theirs have a partner of their own among ours: one word, at one spot."""
    left, count = list(ours), 0
    for word, position in theirs:
        alike = [each for each in left if each[0] == word and metres(each[1], position) < SAME_SPOT]
        if alike:
            left.remove(min(alike, key=lambda each: metres(each[1], position)))
            count += 1
    return count


def tally(graph, engine, count):
    totals = Counter()
    for route, manoeuvres in same_routes(graph, engine, count):
        start = time.perf_counter()
        steps = steps_of(path_data_of(route))
        totals["seconds"] += time.perf_counter() - start
        ours = [(step.type, step.modifier, step.position, step.exit) for step in steps]
        theirs = [
            (each["type"], field(each, "modifier"), tuple(each["location"]), field(each, "exit"))
            for each in manoeuvres
            if not each["type"].startswith("exit ")
        ]
        exits = [[(row[3], row[2]) for row in rows if row[3]] for rows in (ours, theirs)]
        totals.update(routes=1, our_steps=len(ours), their_steps=len(theirs))
        totals.update(ours=len(turns(ours)), theirs=len(turns(theirs)))
        totals.update(both=pairs(turns(ours), turns(theirs)))
        totals.update(exits=len(exits[1]), same_exits=pairs(*exits))
    return totals


def field(record, key):
    return record[key] if key in record else None  # OSRM's records have no `get`


def agreement(data, graphs):
    table = Table(
        "Directions against OSRM's",
        f"""Random trips by car of up to about 12 km, on which both engines take the same route. A
        turn is a turn, fork or ramp to the left or right, or a U-turn. It agrees if the other
        engine has one to the same side within {SAME_SPOT} m. OSRM's extra step for leaving a
        roundabout is not counted. The rules were tuned on these maps, with other trips.""",
        ("map", "routes", "OSRM's turns", "that Byway has", "Byway's that OSRM has", "target",
         "steps against OSRM's", "same exit", "`route.steps`"),
    )  # fmt: skip
    tallies = {
        name: tally(graph, peer.prepared(path_of(data, name)).engine("MLD"), MAPS[name])
        for name, graph in graphs.items()
    }
    for name, totals in (*tallies.items(), ("all", sum(tallies.values(), Counter()))):
        shares = totals["both"] / totals["theirs"], totals["both"] / totals["ours"]
        table.add(
            name,
            f"{totals['routes']:,}",
            f"{totals['theirs']:,}",
            *(f"{share:.1%}" for share in shares),
            target("≥ 90%", min(shares) >= 0.9),
            f"{totals['our_steps'] / totals['their_steps']:.2f}×",
            f"{totals['same_exits'] / totals['exits']:.1%}" if totals["exits"] else "",
            duration(totals["seconds"] / totals["routes"]),
        )
    return table


def path_of(data, name):
    return find(data, f"osm/{name.lower()}.osm.pbf")


def run(data):
    graphs = {name: read(path) for name in MAPS if (path := path_of(data, name))}
    if "Porto" in graphs:
        yield finding("Porto", graphs["Porto"])
    else:
        yield finding("a generated town", town(size=30_000))
    if not peer.AVAILABLE:
        yield peer.ABSENT + "\n"
    elif not graphs:
        yield "Comparing directions with OSRM's needs the real maps.\n"
    else:
        yield agreement(data, graphs)
