"""Matrices written to disk and closure impact, on threads and on a local Dask cluster."""

import logging
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

import byway
from benchmarks.harness import Table, duration, figure, medians, race
from benchmarks.networks import FLORIDA, NEW_YORK, find, florida, new_york, stand_in

TITLE = "Large jobs"
SIDE, TRIPS = 6000, 200


def places(network):
    return map(list, zip(*network.trips(SIDE, seed=2), strict=True))


def matrix_costs(network, graph, client):
    sources, targets = places(network)
    router, sizes = byway.Router(graph), []
    corner = router.distance(sources[-1], targets[-1])

    def on_disk(client):
        with tempfile.TemporaryDirectory() as folder:
            byway.write_matrix(graph, folder, sources, targets, client=client)
            blocks = sorted(Path(folder).glob("*.parquet"))
            sizes.append(sum(block.stat().st_size for block in blocks))
            return pd.read_parquet(blocks[-1], columns=["cost"])["cost"].iloc[-1]

    contenders = {
        "in memory, from a `Router`": lambda _: router.matrix(sources, targets)[-1, -1],
        "to Parquet, on threads": lambda _: on_disk(None),
        "to Parquet, on Dask": lambda _: on_disk(client),
    }
    assert on_disk(None) == corner
    millions = SIDE * SIDE / 1e6
    took = medians(race(contenders, [None] * 3))
    costs = {work: duration(seconds / millions) for work, seconds in took.items()}
    return costs | {"on disk": f"{figure(sizes[0] / 1e6 / millions)} MB"}


def impact_costs(network, graph, client):
    trips = network.trips(TRIPS, seed=3)

    def total(client):
        return np.sum(byway.closure_impact(graph, trips, client=client).extra_cost)

    contenders = {"on threads": lambda _: total(None), "on Dask": lambda _: total(client)}
    took = medians(race(contenders, [None]))
    return {where: duration(seconds / TRIPS) for where, seconds in took.items()}


def run(data):
    # A grid's separators are far larger than a road network's, so small ones stand in.
    real = find(data, NEW_YORK) and find(data, FLORIDA)
    if real:
        networks = new_york(data), florida(data)
    else:
        networks = stand_in(100, directed=True), stand_in(250, directed=False)
    graphs = [network.byway() for network in networks]
    header = ["", *(network.name for network in networks)]
    matrices = Table(
        "Cost of a million matrix cells",
        f"""A matrix of {SIDE:,} × {SIDE:,} random nodes on all cores, as the median of three runs
        in turn. Dask is a `LocalCluster` on the same machine with one worker process for each core,
        so it shows the overhead and no gain. The node order is known, and
        the Parquet rows include building the index from it, on every worker.""",
        header,
    )
    impacts = Table(
        "Cost of one trip in `closure_impact`",
        f"The mean over {TRIPS} trips between random nodes, on all cores and on the same cluster.",
        header,
        detail=True,
    )
    cluster = LocalCluster(
        n_workers=os.cpu_count(),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        for table, measure in ((matrices, matrix_costs), (impacts, impact_costs)):
            columns = [measure(*pair, client) for pair in zip(networks, graphs, strict=True)]
            for row in columns[0]:
                table.add(row, *(column[row] for column in columns))
            yield table
