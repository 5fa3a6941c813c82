"""Two worked networks from Tabatabai, An investigation of shortest paths algorithms (1987).

Two values differ from the thesis as printed, and brute force confirms them: the critical value 4
for 1→5 in the first network, and 10 for node 4 under 2→3 in the second.
"""

from math import inf

FIRST = [
    (1, 2, 3), (1, 3, 8), (1, 5, 9), (2, 3, 11), (2, 4, 6), (2, 5, 4), (3, 6, 9),
    (4, 5, 1), (4, 7, 4), (5, 3, 2), (5, 6, 7), (5, 7, 9), (6, 7, 6),
]  # fmt: skip
SECOND = [(1, 2, 11), (1, 3, 21), (2, 3, 6), (2, 4, 17), (3, 4, 4)]

DISTANCES = [
    (FIRST, {1: 0, 2: 3, 3: 8, 4: 9, 5: 7, 6: 14, 7: 13}),
    (SECOND, {1: 0, 2: 11, 3: 17, 4: 21}),
]
FIRST_LOWER = [2, 5, 7, 5, 3, 3, 6, 0, 0, 1, 0, 6, 0]
FIRST_UPPER = [5, 9, inf, inf, 9, 6, inf, inf, 7, inf, 10, inf, inf]

# The network, the edge, its critical values, and the weight at which each node switches.
STUDIES = [
    (FIRST, (2, 5), [1, 3, 6], {3: 3, 5: 6, 6: 6, 7: 1}),
    (FIRST, (1, 5), [4, 6, 7], {3: 6, 5: 7, 6: 7, 7: 4}),
    (FIRST, (2, 6), [4, 11], {6: 11, 7: 4}),
    (FIRST, (3, 2), [], {}),
    (SECOND, (1, 2), [15], {2: inf, 3: 15, 4: 15}),
    (SECOND, (1, 3), [17], {3: 17, 4: 17}),
    (SECOND, (1, 4), [21], {4: 21}),
    (SECOND, (2, 3), [10], {3: 10, 4: 10}),
    (SECOND, (2, 4), [10], {4: 10}),
    (SECOND, (3, 4), [11], {4: 11}),
]
