import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import byway
from byway.graph.graph import core_of


def chain(length):
    return byway.Graph.from_arrays(np.arange(length), np.arange(1, length + 1))


def test_searches_see_whole_edits_while_the_arrays_grow():
    g, stop = chain(5000), threading.Event()

    def search():
        costs = set()
        while not stop.is_set():
            costs.add(byway.shortest_path(g, 0, 5000).cost)
            costs.add(byway.shortest_path_tree(g, 0).distance(5000))
        return costs

    with ThreadPoolExecutor(3) as pool:
        searches = [pool.submit(search) for _ in range(3)]
        try:
            for turn in range(60):
                g.set_weights(range(5000), 1 + turn % 2)
                for spur in range(20):
                    g.add_edge(spur, ("spur", turn, spur))
        finally:
            stop.set()
    costs = set().union(*(search.result() for search in searches))
    assert costs
    assert costs <= {5000, 10_000}


def test_an_edit_waits_for_a_question_on_another_thread():
    g = chain(2)
    with ThreadPoolExecutor(1) as pool:
        with core_of(g).reading:
            edit = pool.submit(g.set_weight, 0, 9)
            with pytest.raises(TimeoutError):
                edit.result(0.05)
            assert g.edge(0).weight == 1
        edit.result()
    assert g.edge(0).weight == 9


def test_edits_that_could_never_get_their_turn_raise():
    g = chain(2)
    with core_of(g).reading, pytest.raises(byway.BywayError, match="inside a question"):
        g.close(0)
    with g.scenario(), ThreadPoolExecutor(1) as pool:
        g.set_weight(0, 5)
        assert pool.submit(byway.shortest_path, g, 0, 2).result().cost == 6
        with pytest.raises(byway.BywayError, match="scenario"):
            pool.submit(g.close, 0).result()


def test_ctrl_c_leaves_the_graph_usable():
    g = chain(2_200_000)

    def search_until_interrupted():
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
        while True:
            byway.shortest_path_tree(g, 0)

    with pytest.raises(KeyboardInterrupt):
        search_until_interrupted()
    g.set_weight(0, 3)
    assert byway.shortest_path(g, 0, 2).cost == 4
