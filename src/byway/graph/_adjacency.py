"""Adjacency lists that are as fast to read as compressed sparse rows, and can be edited.

All arcs lie in one pool, and each node owns one contiguous block of it. A block is kept sorted by
edge id. So an edge's arc is found without a table, and the order of a scan depends on the graph
alone, not on the edits that led to it. A block that outgrows its room moves to the end of the pool,
with twice as much room.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
from cython.cimports.byway._runtime import reserve_scattered
from cython.cimports.byway.graph._adjacency import Arc, Block
from cython.cimports.libc.limits import INT_MAX


class Adjacency:
    """The arcs that leave each node, or in a reverse adjacency those that enter it."""

    def allocate_blocks(self) -> cython.int:
        """Give each node an empty block with room for its degree, which is in its `end_out`."""
        node: cython.size_t
        end: cython.int = 0
        for node in range(self.blocks.size()):
            degree: cython.int = self.blocks[node].end_out
            self.blocks[node] = Block(end, end)
            end += degree
        reserve_scattered(self.arcs, end)
        self.arcs.resize(end)
        return 0

    def position(self, tail: cython.int, edge: cython.int) -> cython.int:
        """Return the index in the pool at which the edge's arc is, or belongs, in this block."""
        low: cython.int = self.blocks[tail].first_out
        count: cython.int = self.blocks[tail].end_out - low
        if count == 0:
            return low
        # This binary search is branch-free and always runs at least two rounds. So for up to four
        # arcs, as at most junctions, the processor has no branch to mispredict.
        half: cython.int
        rounds: cython.int = 0
        while (count > 1) | (rounds < 2):
            half = count >> 1
            low += half * (self.arcs[low + half].edge <= edge)
            count -= half
            rounds += 1
        return low + (self.arcs[low].edge < edge)

    def make_room(self, tail: cython.int) -> cython.int:
        """Make sure that one more arc fits, so that `insert` cannot fail half-way."""
        while self.room_end.size() < self.blocks.size():
            self.room_end.push_back(self.blocks[self.room_end.size()].end_out)
        block: Block = self.blocks[tail]
        if block.end_out < self.room_end[tail]:
            return 0
        degree: cython.int = block.end_out - block.first_out
        first: cython.size_t = self.arcs.size()
        end: cython.size_t = first + 2 * cython.cast(cython.size_t, degree) + 2
        if end > cython.cast(cython.size_t, INT_MAX):
            raise MemoryError("the graph has no room for more arcs")
        self.arcs.resize(end)
        offset: cython.int
        for offset in range(degree):
            self.arcs[first + offset] = self.arcs[block.first_out + offset]
        self.blocks[tail] = Block(first, first + degree)
        self.room_end[tail] = end
        return 0

    def insert(self, tail: cython.int, arc: Arc) -> cython.void:
        position: cython.int = self.position(tail, arc.edge)
        index: cython.int
        for index in range(self.blocks[tail].end_out, position, -1):
            self.arcs[index] = self.arcs[index - 1]
        self.arcs[position] = arc
        self.blocks[tail].end_out += 1

    def erase(self, tail: cython.int, edge: cython.int) -> cython.void:
        index: cython.int
        for index in range(self.position(tail, edge), self.blocks[tail].end_out - 1):
            self.arcs[index] = self.arcs[index + 1]
        self.blocks[tail].end_out -= 1

    def size_in_bytes(self) -> cython.size_t:
        return (
            self.arcs.capacity() * cython.sizeof(Arc)
            + self.blocks.capacity() * cython.sizeof(Block)
            + self.room_end.capacity() * cython.sizeof(cython.int)
        )
