"""`Sites`: the places of a query, as found on the network.

A *place* is what the user gave: a node, a `Point` or an `AnyOf`. A *site* is one node or one
position in mid-edge. Sites hold for any graph that has the same slots and edge ids.

A point whose own road is closed, or lacks a way out or in, has four *variants* beside its site.
The first is its position on that road. The others are its fallbacks, numbered by the ways that a
trip needs there. `query/trip_ends.py` chooses among them.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import cython
import numpy as np
from cython.cimports.byway._runtime import ints, uint8s
from cython.cimports.byway.graph.snapping._sites import Unsnapped
from cython.cimports.byway.graph.snapping._snapper import (
    BOTH_WAYS,
    PASSES_ON,
    EdgePosition,
    Probe,
    Site,
    Snapper,
)
from cython.cimports.libc.math import NAN
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import DTypeLike, NDArray

from byway.graph.geometry import Geometry
from byway.graph.point import Point, Snap
from byway.graph.snapping.site_rows import CUT_DTYPE, SITE_DTYPE, UNDECIDED, SiteArrays, StoredSite

# Fewer points are snapped sooner than another thread would give back the GIL.
MIN_POINTS_WITHOUT_GIL = cython.declare(cython.size_t, 8)
KEEPS_VARIANTS = cython.declare(cython.int, UNDECIDED)

new_tuple = tuple.__new__  # This makes a named tuple several times as fast as its constructor.


@cython.cfunc
def copy_to_array(
    data: cython.p_void, count: cython.size_t, dtype: DTypeLike
) -> NDArray[np.generic]:
    rows = np.empty(count, dtype)
    memory: span[uint8_t] = uint8s(rows.view(np.uint8))
    if count:
        memcpy(memory.data(), data, memory.size())
    return rows


@cython.cfunc
def copy_from_array(data: cython.p_void, rows: NDArray[np.generic]) -> cython.int:
    whole = np.ascontiguousarray(rows).view(np.uint8)
    given: span[uint8_t] = uint8s(whole)
    if given.size():
        memcpy(data, given.data(), given.size())
    return 0


class Sites:
    """A list of places. Each has one site, or several if it is an `AnyOf`.

    To add a place, add its sites and call `end_place`. When all are added, call `snap`.

    `places_given` has the node or `Point` that each site was given as. It is empty if the sites
    were added in bulk. `errors` maps the number of each site that could not be snapped to the
    reason.
    """

    def __init__(self) -> None:
        self.first.push_back(0)
        self.places_given: list[Any] = []
        self.errors: dict[int, str] = {}

    def __len__(self) -> int:
        return int(self.first.size() - 1)

    def add_node(self, slot: cython.int) -> None:
        self.sites.push_back(Site(slot, -1, 0, 0, NAN, NAN, 0, 0, -1))

    def add_point(
        self, x: cython.double, y: cython.double, max_distance: cython.double
    ) -> cython.int:
        """Add a point that may move up to `max_distance`. It is on no edge until `snap` has run."""
        self.unsnapped.push_back(Unsnapped(self.sites.size(), max_distance, 0, 180))
        self.sites.push_back(Site(-1, -1, 0, 0, x, y, NAN, 0, -1))
        return 0

    def require_heading(self, heading: cython.double, tolerance: cython.double) -> None:
        """Keep the last point off edges that differ from a heading by more than so many degrees."""
        point = cython.address(self.unsnapped[self.unsnapped.size() - 1])
        point.heading, point.heading_tolerance = heading, tolerance

    def add_snapped(
        self, slot: cython.int, cuts: Iterable[tuple[int, float]], arrival: cython.int
    ) -> None:
        """Add a site that is snapped already: at a slot, or if that is -1 at (edge, share) cuts.

        `arrival` is the one arrival that the site is bound to, or -1.
        """
        first: cython.int = self.cuts.size()
        for edge, share in cuts:
            self.cuts.push_back(EdgePosition(edge, arrival, share))
        self.sites.push_back(Site(slot, -1, first, self.cuts.size(), NAN, NAN, 0, 0, -1))

    def end_place(self) -> cython.int:
        """Make one place of the sites that were added since the last call."""
        self.first.push_back(self.sites.size())
        return 0

    def clear(self) -> cython.int:
        self.first.resize(1)
        self.sites.clear()
        self.cuts.clear()
        self.variants.clear()
        self.unsnapped.clear()
        self.places_given.clear()
        return 0

    def add_nodes(self, slots: NDArray[np.int32]) -> None:
        """Add a whole place for each slot."""
        slot: span[cython.int] = ints(slots)
        self.sites.reserve(self.sites.size() + slot.size())
        index: cython.size_t
        for index in range(slot.size()):
            self.sites.push_back(Site(slot[index], -1, 0, 0, NAN, NAN, 0, 0, -1))
            self.first.push_back(self.sites.size())

    def snap(
        self, snapper: Snapper, avoided: vector[cython.int], any_open_road: cython.bint = False
    ) -> list[int]:
        """Snap the added points, and return the numbers of the sites that have no edge in reach.

        The `avoided` edges, whose ids must rise, count as closed. With `any_open_road`, a point
        simply takes the nearest open edge, and has no variants.
        """
        probe = cython.declare(Probe)
        probe.avoided = span[cython.int](avoided)
        searcher, too_far = cython.address(probe), vector[cython.int]()
        if self.unsnapped.size() < MIN_POINTS_WITHOUT_GIL:
            self.snap_each(snapper, searcher, any_open_road, cython.address(too_far))
        else:
            with cython.nogil:
                self.snap_each(snapper, searcher, any_open_road, cython.address(too_far))
        self.has_variants = not self.variants.empty()
        return list(too_far)

    def snap_each(
        self,
        snapper: Snapper,
        probe: cython.pointer[Probe],
        any_open_road: cython.bint,
        too_far: cython.pointer[vector[cython.int]],
    ) -> cython.int:
        cuts = cython.address(self.cuts)
        point: Unsnapped
        found: cython.bint
        index: cython.size_t
        for index in range(self.unsnapped.size()):
            point = self.unsnapped[index]
            probe.max_distance = point.max_distance
            probe.heading, probe.heading_tolerance = point.heading, point.heading_tolerance
            site = cython.address(self.sites[point.site])
            if any_open_road:
                snapper.aim(probe, site)
                found = snapper.search(probe, 0, True, point.max_distance)
                if found:
                    snapper.take_found(probe, site, cuts)
            else:
                found = snapper.snap(probe, site, cuts, cython.address(self.variants))
            if not found:
                too_far.push_back(point.site)
        self.unsnapped.clear()
        return 0

    def of_place(self, place: cython.int) -> range:
        """Return the numbers of a place's sites."""
        return range(self.first[place], self.first[place + 1])

    def site(self, number: cython.int, on_own_road: cython.bint = False) -> StoredSite:
        """Return a site, or with `on_own_road` the position that it has if nothing is closed."""
        site: Site = self.own_site(number) if on_own_road else self.sites[number]
        cuts = [
            (self.cuts[cut].edge, self.cuts[cut].share)
            for cut in range(site.first_cut, site.end_cut)
        ]
        return new_tuple(
            StoredSite,
            (site.node, site.edge, site.x, site.y, site.distance, site.reason, tuple(cuts)),
        )

    def snap_of(
        self, number: cython.int, geometry: Geometry, on_own_road: cython.bint
    ) -> Snap | None:
        """Return where the point of a site was snapped to, or None if that is nowhere."""
        node, edge, x, y, distance, reason, cuts = self.site(number, on_own_road)
        if edge < 0:
            return None
        given = self.places_given[number]
        # Both classes are frozen, which makes their constructors slower than the snapping itself.
        if geometry.geographic and given.lat is not None:
            point = Point.__new__(Point)
            point.__dict__.update({"lat": y, "lon": x, "x": None, "y": None, "max_distance": None})
        else:
            point = geometry.point_at(x, y, like=given)
        found = Snap.__new__(Snap)
        found.__dict__.update(
            {
                "point": point,
                "edge": edge,
                "distance": distance,
                "_node": node,
                "_cuts": cuts,
                "_reason": reason,
            }
        )
        return found

    def arrays(self) -> SiteArrays:
        """Return a copy of all the sites as arrays."""
        return SiteArrays(
            copy_to_array(self.first.data(), self.first.size(), np.int32),
            copy_to_array(self.sites.data(), self.sites.size(), SITE_DTYPE),
            copy_to_array(self.cuts.data(), self.cuts.size(), CUT_DTYPE),
        )

    # Choosing among variants

    def own_site(self, number: cython.int) -> Site:
        site: Site = self.sites[number]
        return site if site.variants < 0 else self.variants[site.variants]

    def site_for(self, number: cython.int, needs: cython.int) -> Site:
        """Return a site's fallback for these ways, or the site itself if it has none."""
        site: Site = self.sites[number]
        if needs > 0 and site.variants >= 0:
            if self.variants[site.variants + needs].reason & PASSES_ON:
                return self.variants[site.variants + needs]
        return site

    def reasons(self, needs: cython.int) -> NDArray[np.int32]:
        """Return for each place the reasons of all the sites that `take` would give it."""
        reasons = np.zeros(self.first.size() - 1, np.int32)
        reason: span[cython.int] = ints(reasons)
        place: cython.size_t
        number: cython.int
        for place in range(reason.size()):
            for number in range(self.first[place], self.first[place + 1]):
                reason[place] |= self.site_for(number, needs).reason
        return reasons

    def displaced(self, beyond: cython.double) -> list[int]:
        """Return the sites that are cut off, or off their own road and `beyond` this distance."""
        found = []
        site: Site
        number: cython.size_t
        for number in range(self.sites.size()):
            site = self.sites[number]
            is_cut_off: cython.bint = site.node < 0 and site.first_cut == site.end_cut
            if site.reason and (is_cut_off or site.distance > beyond):
                found.append(number)
        return found

    def with_cuts_from(self, other: Sites, site: Site) -> Site:
        """Copy the cuts of another list's site, and return the site as this list would hold it."""
        first: cython.int = self.cuts.size()
        cuts = other.cuts.begin()
        self.cuts.insert(self.cuts.end(), cuts + site.first_cut, cuts + site.end_cut)
        site.first_cut, site.end_cut, site.variants = first, self.cuts.size(), -1
        return site

    def copy_site(self, other: Sites, number: cython.int, needs: cython.int) -> cython.int:
        site: Site = self.with_cuts_from(other, other.site_for(number, needs))
        first: cython.int = other.sites[number].variants
        variant: cython.int
        if needs == KEEPS_VARIANTS and first >= 0:
            site.variants, self.has_variants = self.variants.size(), True
            for variant in range(first, first + BOTH_WAYS + 1):
                self.variants.push_back(self.with_cuts_from(other, other.variants[variant]))
        self.sites.push_back(site)
        if other.places_given:
            self.places_given.append(other.places_given[number])
        return 0

    def extend(self, other: Sites, places: vector[cython.int], needs: vector[cython.int]) -> None:
        """Add these places of another list, each with the sites for its `needs`.

        These are the ways that a fallback is to have, 0 for no fallback, or `UNDECIDED` to keep the
        variants. One value may stand for all the places.
        """
        index: cython.size_t
        number: cython.int
        for index in range(places.size()):
            for number in range(other.first[places[index]], other.first[places[index] + 1]):
                self.copy_site(other, number, needs[index if needs.size() > 1 else 0])
            self.first.push_back(self.sites.size())

    def take(self, places: Iterable[int], needs: Iterable[int]) -> Sites:
        """Return a new list of the places that `extend` would add."""
        taken: Sites = Sites()
        taken.extend(self, places, needs)
        return taken

    def with_fallbacks(self, needs: cython.int) -> Sites:
        """Return the places with each fallback for these ways as one more site, after its own."""
        both: Sites = Sites()
        place: cython.size_t
        number: cython.int
        for place in range(self.first.size() - 1):
            for number in range(self.first[place], self.first[place + 1]):
                both.copy_site(self, number, 0)
                if self.site_for(number, needs).reason != self.sites[number].reason:
                    both.copy_site(self, number, needs)
            both.end_place()
        return both

    def part(self, start: cython.int, stop: cython.int) -> Sites:
        """Return the places from `start` up to `stop`, without `places_given` and `errors`."""
        part: Sites = self.take(range(start, min(stop, len(self))), [UNDECIDED])
        part.places_given = []
        return part

    def __reduce__(self) -> tuple[object, ...]:
        """Leave out `places_given`, so that a worker need not unpickle the user's labels."""
        variants = copy_to_array(self.variants.data(), self.variants.size(), SITE_DTYPE)
        return Sites, (), (self.arrays(), variants)

    def __setstate__(self, state: tuple[SiteArrays, NDArray[np.void]]) -> None:
        (first, sites, cuts), variants = state
        self.first.resize(len(first))
        self.sites.resize(len(sites))
        self.cuts.resize(len(cuts))
        self.variants.resize(len(variants))
        copy_from_array(self.first.data(), first)
        copy_from_array(self.sites.data(), sites)
        copy_from_array(self.cuts.data(), cuts)
        copy_from_array(self.variants.data(), variants)
        self.has_variants = not self.variants.empty()
