# Dijkstra's own queue: an unsorted row that is scanned for its least entry. It holds an item once,
# so a search costs O(n²) however many arcs there are. Like a heap, it keeps the least entry first.

from libcpp.vector cimport vector

from byway.search._heap cimport Entry


cdef inline void row_swap(vector[Entry]& row, vector[int]& places, size_t other) noexcept nogil:
    # Exchange the first entry with another.
    cdef Entry first = row[0]
    row[0] = row[other]
    row[other] = first
    places[first.item] = other
    places[row[0].item] = 0


cdef inline int row_push(
    vector[Entry]& row, vector[int]& places, double key, int item
) except -1 nogil:
    # Add an item or lower its key. `places` needs no clearing: a place counts if the item is there.
    cdef size_t place = places[item]
    if place >= row.size() or row[place].item != item:
        place = row.size()
        places[item] = place
        row.push_back(Entry(key, item))
    row[place].key = key
    if key < row[0].key:
        row_swap(row, places, place)
    return 0


cdef inline Entry row_pop(vector[Entry]& row, vector[int]& places) noexcept nogil:
    cdef Entry least = row[0]
    cdef size_t place, best = 0
    row_swap(row, places, row.size() - 1)
    row.pop_back()
    if row.empty():
        return least
    cdef double key = row[0].key
    for place in range(1, row.size()):
        if row[place].key < key:
            key, best = row[place].key, place
    row_swap(row, places, best)
    return least
