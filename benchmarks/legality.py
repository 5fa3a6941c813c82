"""Judges a car's route by the OpenStreetMap file itself. It uses nothing of Byway.

A route is given as its line, so the same judge serves every engine. The line is turned back into
the nodes that it passes, and the rules are stated in nodes too.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import osmium
from scipy.spatial import KDTree

CAR = ("motorcar", "motor_vehicle", "vehicle", "access")
STREETS = "primary secondary tertiary unclassified residential living_street".split()
SAME_NODE_DEGREES = 1.5e-6  # the peers round to six decimals


class Judge:
    def __init__(self, path):
        self.ways, self.spots, self.local, self.street_nodes, relations = {}, {}, set(), [], []
        wanted = osmium.filter.KeyFilter("highway", "restriction", "restriction:motorcar")
        for item in osmium.FileProcessor(path).with_locations().with_filter(wanted):
            if item.is_way():
                self.take_way(item)
            elif item.is_relation():
                members = [(each.role, each.type, each.ref) for each in item.members]
                relations.append((dict(item.tags), members))
        self.ids = list(self.spots)
        self.tree = KDTree(list(self.spots.values()))
        self.rules = defaultdict(list)  # by first step: (is a command, the paths that it names)
        for tags, members in relations:
            self.take_restriction(tags, members)

    def take_way(self, way):
        nodes = self.ways[way.id] = [node.ref for node in way.nodes]
        placed = {node.ref: (node.lon, node.lat) for node in way.nodes if node.location.valid()}
        self.spots |= placed
        access = next((way.tags[key] for key in CAR if key in way.tags), "yes")
        yard = way.tags.get("service") in ("driveway", "parking_aisle")
        if yard or access in ("destination", "customers", "private", "delivery"):
            self.local.update(map(frozenset, pairwise(nodes)))
        elif access != "no" and way.tags.get("highway") in STREETS:
            self.street_nodes += placed

    def take_restriction(self, tags, members):
        kind = tags.get("restriction:motorcar") or tags.get("restriction", "")
        excepted = not set(CAR).isdisjoint(tags.get("except", "").split(";"))
        if tags.get("type") not in ("restriction", "restriction:motorcar") or excepted:
            return
        starts, vias, ends = (
            [
                [ref] if of == "n" else self.ways.get(ref, [])
                for at, of, ref in members
                if at == role
            ]
            for role in ("from", "via", "to")
        )
        if not vias or not all(vias):
            return
        for chain in _chains(vias):
            for before in _neighbours(starts, chain[0]):
                paths = [(before, *chain, after) for after in _neighbours(ends, chain[-1])]
                if paths:
                    self.rules[before, chain[0]].append((kind.startswith("only_"), paths))

    def nodes(self, line):
        gaps, found = self.tree.query(line, distance_upper_bound=SAME_NODE_DEGREES)
        passed = [self.ids[at] for at in found[np.isfinite(gaps)]]
        return tuple(
            node for node, last in zip(passed, [None, *passed], strict=False) if node != last
        )

    def breaks_restriction(self, nodes):
        for at, step in enumerate(pairwise(nodes)):
            for is_command, paths in self.rules.get(step, ()):
                driven = nodes[at : at + len(paths[0])]
                if is_command and all(path[: len(driven)] != driven for path in paths):
                    return True
                if not is_command and driven in paths:
                    return True
        return False

    def cuts_through(self, nodes):
        """Whether a local street lies between two public ones, even if there is no other way."""
        marks = "".join("pl"[frozenset(step) in self.local] for step in pairwise(nodes))
        return "l" in marks.strip("l")

    def turns_back(self, nodes):
        return any(first == third for first, third in zip(nodes, nodes[2:], strict=False))

    def random_trips(self, count):
        pairs = np.random.default_rng(0).choice(self.street_nodes, (count, 2))
        return [(self.spots[start], self.spots[end]) for start, end in pairs.tolist()]

    def tempting_trips(self):
        """For each ban, the trip that would be shortest if it did not hold."""
        bans = [
            path
            for rules in self.rules.values()
            for only, paths in rules
            if not only
            for path in paths
        ]
        ends = [(path[0], path[-1]) for path in bans if path[0] != path[-1]]
        return [tuple(map(self.spots.get, pair)) for pair in ends if set(pair) <= self.spots.keys()]


def _neighbours(ways, node):
    """The next node along each way that ends at this one."""
    return [way[1] for each in ways for way in (each, each[::-1]) if way[1:] and way[0] == node]


def _chains(parts):
    """The lists of nodes that all the parts make when they are laid end to end."""
    chains = set()
    for start in {tip for part in parts for tip in (part[0], part[-1])}:
        chain, left = [start], list(parts)
        while part := next((each for each in left if chain[-1] in (each[0], each[-1])), None):
            left.remove(part)
            chain += part[1:] if part[0] == chain[-1] else part[-2::-1]
        if not left:
            chains.add(tuple(chain))
    return chains
