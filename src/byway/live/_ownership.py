"""Repair by arc ownership (Frigioni, Marchetti-Spaccamela and Nanni, J. Algorithms 34, 2000).

Each open arc is owned by one of its ends. A node whose distance changes is *red*. It reads the
arcs that it owns in full, and the others, which it keeps in order, only while they can matter.
The key of that order depends on the owner's distance alone, so a hub that owns few arcs can
change at little cost, whatever its degree.

A node has two *orders*, each a heap: in-arcs by rising d(u) + w, and out-arcs by falling d(v) - w,
negated to rise. An entry is not removed when its arc gets another key or owner. It is dropped when
it comes to the front, or when the heap has doubled.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type, misc"

import cython
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._network import Network, arcs_of
from cython.cimports.byway.graph._runtime import check_interrupt
from cython.cimports.byway.live._follower import Edit, Follower, can_adopt, hangs_by
from cython.cimports.byway.search._heap import Entry, Heap, heap_pop, heap_push
from cython.cimports.libc.math import INFINITY, nextafter
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector

SMALL_ORDER = cython.declare(cython.int, 8)

OwnedArc = cython.struct(
    tail=cython.int,
    head=cython.int,
    weight=cython.double,
    key=cython.double,
    order=cython.int,  # that holds it under this key, or -1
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


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def in_order(node: cython.int) -> cython.int:
    return 2 * node


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def out_order(node: cython.int) -> cython.int:
    return 2 * node + 1


@cython.final
@cython.cclass
class OwnershipRepair(Follower):
    directed: cython.bint
    arcs: vector[OwnedArc]  # by `number`; a row means something only while its edge is open
    owned: vector[vector[cython.int]]
    orders: vector[Heap]
    sweep_at: vector[cython.int]  # the size at which an order is next rid of outdated entries
    aside: vector[Entry]
    family: vector[Family]
    red: vector[cython.int]
    is_red: vector[cython.uchar]
    heap: Heap
    steps: cython.uint

    def __init__(self, reverse: cython.bint) -> None:
        Follower.__init__(self, reverse)
        self.notes_every_change = True

    @property
    def entry_count(self) -> int:
        """In all orders, outdated ones included."""
        count: cython.size_t = 0
        index: cython.size_t
        for index in range(self.orders.size()):
            count += self.orders[index].size()
        return int(count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def rebuild(self, network: Network, root: cython.int) -> cython.int:
        """A fresh search, after which each arc goes to the end that owns fewer."""
        Follower.rebuild(self, network, root)
        self.directed = network.directed
        self.owned.clear()
        self.orders.clear()
        self.sweep_at.clear()
        self.family.clear()
        self.is_red.clear()
        self.aside.clear()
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
        improving: cython.bint = False
        for index in range(self.edits.size()):
            edit: Edit = self.edits[index]
            improving |= edit.after < edit.before
            if edit.before < INFINITY:
                self.withdraw(self.number(edit.tail, edit.head, edit.edge))
            if edit.after < INFINITY:
                self.enter(edit.tail, edit.head, edit.edge, edit.after)
            if edit.after > edit.before and hangs_by(self.space, edit.head, edit.edge):
                heap_push(self.heap, self.space.distance[edit.head], edit.head)
        self.colour()
        self.seed(improving)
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
            for index in range(self.owned[node].size()):
                if self.arcs[self.owned[node][index]].tail == node:
                    self.arcs[self.owned[node][index]].order = -1  # it is no way in for its head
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
    @cython.exceptval(-1, check=False)
    def adopt(self, node: cython.int) -> cython.int:
        """Give an orphan another parent at no extra cost, if there is one."""
        index: cython.size_t
        for index in range(self.owned[node].size()):
            if self.adopt_by(node, self.owned[node][index]):
                return True
        order: cython.int = in_order(node)
        adopted: cython.bint = False
        while not adopted and self.front_key(order) <= self.space.distance[node]:
            self.aside.push_back(heap_pop(self.orders[order]))
            adopted = self.adopt_by(node, self.aside.back().item)
        self.put_back(order)
        return adopted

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
    def seed(self, improving: cython.bint) -> cython.int:
        """Offer each red node its best way in from outside, then try the improved arcs."""
        index: cython.size_t
        position: cython.size_t
        for index in range(self.red.size()):
            node: cython.int = self.red[index]
            if self.front_key(in_order(node)) < INFINITY:
                self.relax(self.orders[in_order(node)][0].item)
            for position in range(self.owned[node].size()):
                number: cython.int = self.owned[node][position]
                tail: cython.int = self.arcs[number].tail
                if not self.is_red[tail]:
                    self.relax(number)
                if tail != node and (self.is_red[tail] or improving):
                    self.refresh(number)  # a tail that may be scanned must see the head's rise
            self.arcs_scanned += self.owned[node].size()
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
        while not self.heap.empty():
            least: Entry = heap_pop(self.heap)
            node: cython.int = least.item
            if least.key > self.space.distance[node]:
                continue
            for index in range(self.owned[node].size()):
                if self.arcs[self.owned[node][index]].tail == node:
                    self.relax(self.owned[node][index])
            self.arcs_scanned += self.owned[node].size()
            order: cython.int = out_order(node)
            while -self.front_key(order) > least.key:
                entry: Entry = heap_pop(self.orders[order])
                self.relax(entry.item)
                # A red owner files its arcs anew. Only rounding can leave this one not red.
                if not self.is_red[self.arcs[entry.item].head]:
                    self.aside.push_back(entry)
            self.put_back(order)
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
        self.orders.resize(2 * network.node_count)
        self.sweep_at.resize(2 * network.node_count, SMALL_ORDER)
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
        self.arcs[number] = OwnedArc(tail, head, weight, 0.0, -1, -1, -1)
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
        return self.refresh(number)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def withdraw(self, number: cython.int) -> cython.void:
        arc: OwnedArc = self.arcs[number]
        last: cython.int = self.owned[arc.owner].back()
        self.owned[arc.owner][arc.position] = last
        self.arcs[last].position = arc.position
        self.owned[arc.owner].pop_back()
        self.arcs[number].order = -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def refresh(self, number: cython.int) -> cython.int:
        """File an arc with the end that does not own it, by the owner's distance now."""
        arc: cython.pointer[OwnedArc] = cython.address(self.arcs[number])
        if arc.owner == arc.tail:
            arc.order, arc.key = in_order(arc.head), self.space.distance[arc.tail] + arc.weight
        else:
            arc.order = out_order(arc.tail)
            arc.key = -threshold(self.space.distance[arc.head], arc.weight)
        heap_push(self.orders[arc.order], arc.key, number)
        if cython.cast(cython.int, self.orders[arc.order].size()) >= self.sweep_at[arc.order]:
            self.sweep(arc.order)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_valid(self, order: cython.int, entry: Entry) -> cython.bint:
        return self.arcs[entry.item].order == order and self.arcs[entry.item].key == entry.key

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def front_key(self, order: cython.int) -> cython.double:
        """Drop outdated entries from the front. Infinity if none is left."""
        while not self.orders[order].empty():
            self.arcs_scanned += 1
            if self.is_valid(order, self.orders[order][0]):
                return self.orders[order][0].key
            heap_pop(self.orders[order])
        return INFINITY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def sweep(self, order: cython.int) -> cython.int:
        """Keep one valid entry for each arc: one that returns to an earlier key has two."""
        index: cython.size_t
        for index in range(self.orders[order].size()):
            entry: Entry = self.orders[order][index]
            if self.is_valid(order, entry):
                self.aside.push_back(entry)
                self.arcs[entry.item].order = -1
        for index in range(self.aside.size()):
            self.arcs[self.aside[index].item].order = order
        self.sweep_at[order] = 2 * self.aside.size() + SMALL_ORDER
        self.orders[order].clear()
        return self.put_back(order)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def put_back(self, order: cython.int) -> cython.int:
        index: cython.size_t
        for index in range(self.aside.size()):
            heap_push(self.orders[order], self.aside[index].key, self.aside[index].item)
        self.aside.clear()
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
