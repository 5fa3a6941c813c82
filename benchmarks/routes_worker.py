"""Exact alternatives in a process of their own, so that its peak memory is Byway's alone.

Takes a JSON job as its argument and prints a JSON result.
"""

import json
import resource
import statistics
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import byway
from byway.io.generators import tagged_random


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # ru_maxrss would start from the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def compare(graph, trips, **options) -> dict:
    """Both methods on each trip that has a route. Gaps compare the routes that both found."""
    fast_times, exact_times, proven, same, cost_gaps, score_gaps = [], [], [], [], [], []
    for trip in trips:
        start = time.perf_counter()
        try:
            fast = byway.alternatives(graph, *trip, **options)
        except byway.NoRouteError:
            continue
        middle = time.perf_counter()
        exact = byway.alternatives(graph, *trip, method="exact", **options)
        exact_times.append(time.perf_counter() - middle)
        fast_times.append(middle - start)
        proven.append(exact.proven)
        assert exact[0].score >= fast[0].score
        same.append([route.score for route in fast] == [route.score for route in exact])
        pairs = list(zip(fast, exact, strict=False))
        if exact[0].cost:
            cost_gaps.append(sum(f.cost for f, _ in pairs) / sum(e.cost for _, e in pairs) - 1)
            score_gaps.append(statistics.fmean(e.score - f.score for f, e in pairs))
    return {
        "fast": statistics.median(fast_times),
        "exact": statistics.median(exact_times),
        "slowest": max(exact_times),
        "proven": statistics.fmean(proven),
        "same_scores": statistics.fmean(same),
        "cost_gap": statistics.fmean(cost_gaps),
        "score_gap": statistics.fmean(score_gaps),
    }


def main() -> None:
    job = json.loads(sys.argv[1])
    warnings.simplefilter("ignore", byway.BywayWarning)
    graph = byway.read(job["file"]) if "file" in job else tagged_random(**job["generate"])
    ends = np.random.default_rng(1).integers(graph.node_count, size=(job["trips"], 2)).tolist()
    trips = [[graph.nodes[at] for at in trip] for trip in ends]
    print(json.dumps(compare(graph, trips, **job["options"]) | {"memory": peak_megabytes()}))


if __name__ == "__main__":
    main()
