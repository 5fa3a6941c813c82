# distutils: language = c++
"""The rival of the `trees` suite: Mo's algorithm with updates as the textbooks give it.

The suite compiles it to C++ at -O3. It shares no code with Byway.
"""

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector

BLOCK = 4021  # the best published size at n = q = 100,000


def solve(labels, sources, targets, kinds, firsts, seconds, block=BLOCK):
    """Kind 1 gives node `first` the label `second`; kind 2 asks for a path's equal pairs."""
    tour, enter, leave, ancestors = euler_tour(len(labels), sources, targets)
    asked, changed = np.flatnonzero(kinds == 2), kinds == 1
    a, b = firsts[asked], seconds[asked]
    a, b = np.where(enter[a] <= enter[b], (a, b), (b, a))
    top = a
    for level in ancestors[::-1]:  # binary lifting
        top = np.where(leave[level[top]] < enter[b], level[top], top)
    top = np.where(leave[a] > enter[b], a, ancestors[0][top])
    lefts, rights = np.where(top == a, enter[a], leave[a]), enter[b]
    times = asked - np.arange(len(asked))
    order = np.lexsort((times, rights // block, lefts // block))
    queries = np.column_stack((lefts, rights, times, np.where(top == a, -1, top)))[order]
    updates = np.column_stack((firsts[changed], seconds[changed]))
    label_count = max(labels.max(), seconds.max()) + 1
    answers = np.empty(len(asked), np.int64)
    answers[order] = sweep(
        *(np.array(rows, np.int32, order="C") for rows in (tour, labels, queries, updates)),
        label_count,
    )
    return answers


def euler_tour(count: cython.int, sources: cython.int[::1], targets: cython.int[::1]):
    neighbours = vector[vector[cython.int]]()
    neighbours.resize(count)
    step: cython.int
    node: cython.int = 0
    child: cython.int
    for step in range(count - 1):
        neighbours[sources[step]].push_back(targets[step])
        neighbours[targets[step]].push_back(sources[step])
    tour: cython.int[::1] = np.zeros(2 * count, np.int32)
    enter: cython.int[::1] = np.zeros(count, np.int32)
    leave: cython.int[::1] = np.zeros(count, np.int32)
    parent: cython.int[::1] = np.zeros(count, np.int32)
    step = 1
    while step < 2 * count:
        if neighbours[node].empty():
            tour[step], leave[node] = node, step
            node = parent[node]
        else:
            child = neighbours[node].back()
            neighbours[node].pop_back()
            if child == parent[node]:
                continue
            tour[step], enter[child], parent[child] = child, step, node
            node = child
        step += 1
    ancestors = [np.asarray(parent)]
    while 1 << len(ancestors) < count:
        ancestors.append(ancestors[-1][ancestors[-1]])
    return np.asarray(tour), np.asarray(enter), np.asarray(leave), ancestors


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def toggle(
    node: cython.int, label: cython.p_int, inside: cython.p_char, counts: cython.p_int
) -> cython.int:
    """Returns the change in the number of equal pairs."""
    own: cython.int = label[node]
    count: cython.int = counts[own]
    if inside[node]:
        inside[node], counts[own] = False, count - 1
        return 1 - count
    inside[node], counts[own] = True, count + 1
    return count


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def exchange(
    update: cython.p_int, label: cython.p_int, inside: cython.p_char, counts: cython.p_int
) -> cython.int:
    """Swap a node's label with that of an update, which applies it or undoes it."""
    node: cython.int = update[0]
    if not inside[node]:
        label[node], update[1] = update[1], label[node]
        return 0
    change: cython.int = toggle(node, label, inside, counts)
    label[node], update[1] = update[1], label[node]
    return change + toggle(node, label, inside, counts)


@cython.wraparound(False)
def sweep(
    tour: cython.int[::1],
    labels: cython.int[::1],
    queries: cython.int[:, ::1],
    updates: cython.int[:, ::1],
    label_count: cython.int,
):
    answers: cython.longlong[::1] = np.empty(len(queries), np.longlong)
    all_inside, all_counts = vector[cython.char](), vector[cython.int]()
    all_inside.resize(len(labels))
    all_counts.resize(label_count)
    label: cython.p_int = cython.address(labels[0])
    changes: cython.p_int = cython.address(updates[0, 0])
    inside: cython.p_char = all_inside.data()
    counts: cython.p_int = all_counts.data()
    pairs: cython.longlong = 0
    left: cython.int = 0
    right: cython.int = -1
    time: cython.int = 0
    index: cython.int
    node: cython.int
    for index in range(len(queries)):
        new_left: cython.int = queries[index, 0]
        new_right: cython.int = queries[index, 1]
        new_time: cython.int = queries[index, 2]
        while time < new_time:
            pairs += exchange(changes + 2 * time, label, inside, counts)
            time += 1
        while time > new_time:
            time -= 1
            pairs += exchange(changes + 2 * time, label, inside, counts)
        while left > new_left:
            left -= 1
            pairs += toggle(tour[left], label, inside, counts)
        while right < new_right:
            right += 1
            pairs += toggle(tour[right], label, inside, counts)
        while left < new_left:
            pairs += toggle(tour[left], label, inside, counts)
            left += 1
        while right > new_right:
            pairs += toggle(tour[right], label, inside, counts)
            right -= 1
        node = queries[index, 3]
        answers[index] = pairs + (counts[label[node]] if node >= 0 else 0)
    return np.asarray(answers)
