"""Trees of every kind follow one graph through random edits, against a fresh search."""

import math
from collections import Counter
from contextlib import ExitStack

import networkx as nx
import pytest
from hypothesis import settings, strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import byway
from tests.live.checks import METHODS, Watched
from tests.support import (
    FLOATS,
    WHOLE,
    assert_seen,
    features,
    oracle_graph,
    random_graph,
    randoms,
)

LOG_CAPACITY = 1 << 16
SOURCE = 0
# The last two swallow the small ones whole, so that sums tie which are not equal.
LOSSY = (*FLOATS, 0, 0, 0, 1e-17, 1e17)


class Edits(RuleBasedStateMachine):
    def __init__(self, weights, directed, seen):
        super().__init__()
        self.weights, self.directed, self.seen = weights, directed, seen
        self.scenarios = []

    @initialize(random=randoms)
    def begin(self, random):
        self.random = random
        self.graph = random_graph(random, 12, 30, self.weights, self.directed)
        self.trees = [
            Watched(self.graph, SOURCE, method, reverse)
            for method in METHODS
            for reverse in (False, True)
        ]

    def edit(self):
        graph, random = self.graph, self.random
        edges, nodes = list(graph.edges()), list(graph.nodes)
        closed = [edge.id for edge in edges if edge.weight == math.inf]
        kind = random.choice("aaaawwwccorNnm") if edges else "a"
        if kind == "a":
            graph.add_edge(random.choice(nodes), random.choice(nodes), random.choice(self.weights))
        elif kind == "w":
            graph.set_weight(random.choice(edges).id, random.choice(self.weights))
        elif kind == "c":
            graph.close(random.choice(edges).id)
        elif kind == "o" and closed:
            graph.reopen(random.choice(closed))
        elif kind == "r":
            graph.remove_edge(random.choice(edges).id)
        elif kind == "N":
            ends = [random.choice(nodes), random.randrange(16)]
            graph.add_edge(*random.sample(ends, 2), random.choice(self.weights))
        elif kind == "n" and len(nodes) > 1:
            graph.remove_node(random.choice(nodes[1:]))
        elif kind == "m":
            chosen = [edge.id for edge in random.choices(edges, k=4)]
            graph.set_weights(chosen, random.choices((*self.weights, math.inf), k=4))

    @rule()
    def one_edit(self):
        self.edit()

    @rule(count=st.integers(2, 9))
    def batch(self, count):
        for _ in range(count):
            self.edit()

    @rule()
    def worsen_a_tree_edge(self):
        edges = [edge for edge in self.random.choice(self.trees).live.parent_edges if edge >= 0]
        if edges:
            edge = self.graph.edge(self.random.choice(edges))
            rise = self.random.choice((*self.weights, math.inf, math.inf))
            self.graph.set_weight(edge.id, edge.weight + rise)

    @rule()
    def enter_or_leave_a_scenario(self):
        if self.scenarios and self.random.random() < 0.7:
            self.scenarios.pop().close()
            self.seen["scenario"] += 1
        else:
            self.scenarios.append(ExitStack())
            self.scenarios[-1].enter_context(self.graph.scenario())

    @precondition(lambda self: self.graph.edge_count)
    @rule()
    def break_and_mend(self):
        with self.graph.scenario():
            if self.random.random() < 0.5:
                self.graph.remove_node(SOURCE)
                error = byway.NodeNotFoundError
            else:
                self.graph.set_weight(self.random.choice(list(self.graph.edges())).id, -1)
                error = byway.InputError
            with pytest.raises(error):
                self.random.choice(self.trees).live.changes()
        self.edit()

    @precondition(lambda self: self.graph.edge_count and not self.scenarios)
    @rule()
    def fall_off_the_log(self):
        if self.random.random() < 0.2:
            self.edit()
            for edge in list(self.graph.edges())[:1]:
                self.graph.set_weights([edge.id] * (LOG_CAPACITY + 1), edge.weight)
                self.seen["fell off the log"] += 1

    @invariant()
    def trees_match_a_fresh_search(self):
        for tree in self.trees:
            tree.check()
            if self.random.random() < 0.6:  # so that changes also pile up over several repairs
                for old, new in tree.check_changes().values():
                    self.seen["cut off"] += new == math.inf
                    self.seen["joined"] += old == math.inf
                    self.seen["rose"] += old < new < math.inf
                    self.seen["fell"] += new < old < math.inf
        self.seen.update(features(self.graph))
        zeros = nx.DiGraph(
            (u, v)
            for u, v, weight in oracle_graph(self.graph).to_directed().edges(data="weight")
            if weight == 0 and u != v
        )
        self.seen["zero cycle"] += not nx.is_directed_acyclic_graph(zeros)

    def teardown(self):
        while self.scenarios:
            self.scenarios.pop().close()


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weights", [WHOLE, LOSSY, (0, 0, 1)], ids=["whole", "floats", "zeros"])
def test_trees_follow_any_edits(weights, directed):
    seen = Counter()
    run_state_machine_as_test(
        lambda: Edits(weights, directed, seen),
        settings=settings(max_examples=12, stateful_step_count=40),
    )
    moves = ("cut off", "joined", "rose", "fell", "scenario", "fell off the log")
    assert_seen(seen, *moves, "closed", "loop", "parallel", "zero cycle")
