"""Repair by arc ownership (Frigioni, Marchetti-Spaccamela and Nanni, J. Algorithms 34, 2000).

Each open arc is owned by one of its ends. A node whose distance changes is *red*. It reads the
arcs that it owns in full, and the others, which it keeps in order, only while they can matter.
The key of that order depends on the owner's distance alone, so a hub that owns few arcs can
change at little cost, whatever its degree.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type, misc"

import cython
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._network import Network, arcs_of
from cython.cimports.byway.graph._runtime import check_interrupt
from cython.cimports.byway.live._follower import Edit, Follower, can_adopt, hangs_by
from cython.cimports.byway.search._heap import Entry, Heap, heap_pop, heap_push
from cython.cimports.libc.math import INFINITY, nextafter
from cython.cimports.libcpp.set import set as ordered_set
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector

OwnedArc = cython.struct(
    tail=cython.int,
    head=cython.int,
    weight=cython.double,
    key=cython.double,  # under which the end that is not the owner keeps it
    owner=cython.int,
    position=cython.int,  # in the owner's list
)
# The tree as lists of children. `previous` is the parent for a first child, and -1 for a node
# that is in no list.
Family = cython.struct(first_child=cython.int, next=cython.int, previous=cython.int)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def threshold(head_distance: cython.double, weight: cython.double) -> cython.double:
    """d(v) - w, rounded up: an arc can improve its head only from a tail nearer than this."""
    rounded: cython.double = head_distance - weight
    return nextafter(rounded, INFINITY) if head_distance - rounded > weight else rounded


@cython.final
@cython.cclass
class OwnershipRepair(Follower):
    directed: cython.bint
    arcs: vector[OwnedArc]  # by `number`; a row means something only while its edge is open
    owned: vector[vector[cython.int]]
    # (key, arc) for the arcs that a node does not own. In-arcs come by rising d(u) + w. Out-arcs
    # come by falling d(v) - w, so their keys are negated.
    ordered_in: vector[ordered_set[pair[cython.double, cython.int]]]
    ordered_out: vector[ordered_set[pair[cython.double, cython.int]]]
    family: vector[Family]
    red: vector[cython.int]
    is_red: vector[cython.uchar]
    heap: Heap
    steps: cython.uint

    def __init__(self, reverse: cython.bint) -> None:
        Follower.__init__(self, reverse)
        self.notes_every_change = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def rebuild(self, network: Network, root: cython.int) -> cython.int:
        """A fresh search, after which each arc goes to the end that owns fewer."""
        Follower.rebuild(self, network, root)
        self.directed = network.directed
        self.owned.clear()
        self.ordered_in.clear()
        self.ordered_out.clear()
        self.family.clear()
        self.is_red.clear()
        self.grow(network)
        node: cython.int
        index: cython.size_t
        for node in range(network.node_count):
            if node != root and self.space.distance[node] < INFINITY:
                self.join_family(node)
            arcs: span[Arc] = arcs_of(cython.address(self.outgoing), node)
            for index in range(arcs.size()):
                if arcs[index].weight < INFINITY and arcs[index].head != node:
                    self.enter(node, arcs[index].head, arcs[index].edge, arcs[index].weight)
            self.step()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def repair(self, network: Network) -> cython.int:
        self.grow(network)
        self.red.clear()
        self.heap.clear()
        index: cython.size_t
        edit: Edit
        for index in range(self.edits.size()):
            edit = self.edits[index]
            if edit.before < INFINITY:
                self.withdraw(self.number(edit.tail, edit.head, edit.edge))
            if edit.after < INFINITY:
                self.enter(edit.tail, edit.head, edit.edge, edit.after)
            if edit.after > edit.before and hangs_by(self.space, edit.head, edit.edge):
                heap_push(self.heap, self.space.distance[edit.head], edit.head)
        self.colour()
        self.seed()
        self.settle()
        for index in range(self.red.size()):
            self.hand_over(self.red[index])
        for index in range(self.red.size()):
            self.is_red[self.red[index]] = False
            self.note(self.red[index])
        return 1

    # The steps of a repair

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def colour(self) -> cython.int:
        """Go down from the orphans in the heap by old distance. One with an in-neighbour that is
        as good only changes parent. Any other turns red, and its children are orphans."""
        index: cython.size_t
        while not self.heap.empty():
            node: cython.int = heap_pop(self.heap).item
            if self.is_red[node] or self.adopt(node):
                continue
            self.turn_red(node)
            self.leave_family(node)
            self.space.distance[node] = INFINITY
            # Its arcs sink to the end of its heads' order, and rise to the front of its tails'.
            for index in range(self.owned[node].size()):
                self.refresh(self.owned[node][index])
            self.arcs_scanned += self.owned[node].size()
            child: cython.int = self.family[node].first_child
            while child >= 0:
                heap_push(self.heap, self.space.distance[child], child)
                child = self.family[child].next
                self.arcs_scanned += 1
            self.step()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def adopt(self, node: cython.int) -> cython.bint:
        index: cython.size_t
        for index in range(self.owned[node].size()):
            if self.adopt_by(node, self.owned[node][index]):
                return True
        entry: pair[cython.double, cython.int]
        for entry in self.ordered_in[node]:
            if self.adopt_by(node, entry.second):
                return True
            if entry.first > self.space.distance[node]:
                break
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def adopt_by(self, node: cython.int, number: cython.int) -> cython.bint:
        arc: OwnedArc = self.arcs[number]
        self.arcs_scanned += 1
        # An out-arc fails too, since the node is not nearer than itself.
        if not can_adopt(self.space.distance[arc.tail], arc.weight, self.space.distance[node]):
            return False
        self.hang(number)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def seed(self) -> cython.int:
        """Offer each red node its best way in from outside, then try the improved arcs."""
        index: cython.size_t
        position: cython.size_t
        entry: pair[cython.double, cython.int]
        for index in range(self.red.size()):
            node: cython.int = self.red[index]
            for position in range(self.owned[node].size()):
                if not self.is_red[self.arcs[self.owned[node][position]].tail]:
                    self.relax(self.owned[node][position])
            self.arcs_scanned += self.owned[node].size()
            for entry in self.ordered_in[node]:
                if entry.first < INFINITY:
                    self.relax(entry.second)
                self.arcs_scanned += 1
                break
        for index in range(self.edits.size()):
            edit: Edit = self.edits[index]
            if edit.after < edit.before:
                self.relax(self.number(edit.tail, edit.head, edit.edge))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def settle(self) -> cython.int:
        """Dijkstra over owned and ordered arcs.

        Distances only fall here, so a key that is out of date errs towards reading its arc.
        """
        index: cython.size_t
        entry: pair[cython.double, cython.int]
        while not self.heap.empty():
            least: Entry = heap_pop(self.heap)
            node: cython.int = least.item
            if least.key > self.space.distance[node]:
                continue
            for index in range(self.owned[node].size()):
                if self.arcs[self.owned[node][index]].tail == node:
                    self.relax(self.owned[node][index])
            self.arcs_scanned += self.owned[node].size()
            for entry in self.ordered_out[node]:
                self.arcs_scanned += 1
                if -entry.first <= least.key:
                    break
                self.relax(entry.second)
            self.step()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def relax(self, number: cython.int) -> cython.int:
        arc: OwnedArc = self.arcs[number]
        through: cython.double = self.space.distance[arc.tail] + arc.weight
        if through < self.space.distance[arc.head]:
            self.space.distance[arc.head] = through
            self.hang(number)
            self.turn_red(arc.head)
            heap_push(self.heap, through, arc.head)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def turn_red(self, node: cython.int) -> cython.int:
        if not self.is_red[node]:
            self.red.push_back(node)
            self.is_red[node] = True
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def hand_over(self, node: cython.int) -> cython.int:
        """A red node gives each arc to the other end if that is not red, else refreshes its key."""
        index: cython.int
        self.arcs_scanned += self.owned[node].size()
        for index in range(cython.cast(cython.int, self.owned[node].size()) - 1, -1, -1):
            number: cython.int = self.owned[node][index]
            other: cython.int = self.arcs[number].tail + self.arcs[number].head - node
            if self.is_red[other]:
                self.refresh(number)
            else:
                self.withdraw(number)
                self.assign(number, other)
        return self.step()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def step(self) -> cython.int:
        self.steps += 1
        return check_interrupt() if self.steps & 0xFFFF == 0 else 0

    # Owned and ordered arcs

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def grow(self, network: Network) -> cython.int:
        self.arcs.resize(network.edge_count * (1 if self.directed else 2))
        self.owned.resize(network.node_count)
        self.ordered_in.resize(network.node_count)
        self.ordered_out.resize(network.node_count)
        self.family.resize(network.node_count, Family(-1, -1, -1))
        self.is_red.resize(network.node_count)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def number(self, tail: cython.int, head: cython.int, edge: cython.int) -> cython.int:
        return edge if self.directed else 2 * edge + (tail > head)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def enter(
        self, tail: cython.int, head: cython.int, edge: cython.int, weight: cython.double
    ) -> cython.int:
        number: cython.int = self.number(tail, head, edge)
        self.arcs[number] = OwnedArc(tail, head, weight, 0.0, -1, -1)
        return self.assign(
            number, head if self.owned[head].size() < self.owned[tail].size() else tail
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def assign(self, number: cython.int, owner: cython.int) -> cython.int:
        self.arcs[number].owner = owner
        self.arcs[number].position = self.owned[owner].size()
        self.owned[owner].push_back(number)
        return self.insert_key(number)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def withdraw(self, number: cython.int) -> cython.int:
        arc: OwnedArc = self.arcs[number]
        last: cython.int = self.owned[arc.owner].back()
        self.owned[arc.owner][arc.position] = last
        self.arcs[last].position = arc.position
        self.owned[arc.owner].pop_back()
        return self.erase_key(number)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def refresh(self, number: cython.int) -> cython.int:
        self.erase_key(number)
        return self.insert_key(number)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def insert_key(self, number: cython.int) -> cython.int:
        arc: OwnedArc = self.arcs[number]
        if arc.owner == arc.tail:
            arc.key = self.space.distance[arc.tail] + arc.weight
            self.ordered_in[arc.head].insert(pair[cython.double, cython.int](arc.key, number))
        else:
            arc.key = -threshold(self.space.distance[arc.head], arc.weight)
            self.ordered_out[arc.tail].insert(pair[cython.double, cython.int](arc.key, number))
        self.arcs[number].key = arc.key
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def erase_key(self, number: cython.int) -> cython.int:
        arc: OwnedArc = self.arcs[number]
        if arc.owner == arc.tail:
            self.ordered_in[arc.head].erase(pair[cython.double, cython.int](arc.key, number))
        else:
            self.ordered_out[arc.tail].erase(pair[cython.double, cython.int](arc.key, number))
        return 0

    # Children

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def hang(self, number: cython.int) -> cython.void:
        """Make this arc the one that joins its head to the tree."""
        arc: OwnedArc = self.arcs[number]
        self.leave_family(arc.head)
        self.space.link[arc.head] = Arc(
            arc.tail, number if self.directed else number // 2, arc.weight
        )
        self.join_family(arc.head)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def join_family(self, node: cython.int) -> cython.void:
        parent: cython.int = self.space.link[node].head
        sibling: cython.int = self.family[parent].first_child
        self.family[node].previous, self.family[node].next = parent, sibling
        self.family[parent].first_child = node
        if sibling >= 0:
            self.family[sibling].previous = node

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leave_family(self, node: cython.int) -> cython.void:
        place: Family = self.family[node]
        if place.previous < 0:
            return
        if self.family[place.previous].first_child == node:
            self.family[place.previous].first_child = place.next
        else:
            self.family[place.previous].next = place.next
        if place.next >= 0:
            self.family[place.next].previous = place.previous
        self.family[node].previous = -1
