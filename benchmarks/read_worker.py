"""Reads a map in a fresh process, and prints its edges, seconds and added peak memory as JSON."""

import json
import resource
import sys
import time
from importlib import import_module

import psutil

import byway

if __name__ == "__main__":
    for module in ("byway.io.reading", "byway.io.osm"):
        import_module(module)
    process, start = psutil.Process(), time.perf_counter()
    before = process.memory_info().rss
    graph = byway.read(sys.argv[1])
    seconds = time.perf_counter() - start
    if sys.platform == "linux":  # where getrusage also counts the peak of the parent
        with open("/proc/self/status") as status:
            peak = next(1024 * int(line.split()[1]) for line in status if "VmHWM" in line)
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps({"edges": graph.edge_count, "seconds": seconds, "bytes": peak - before}))
