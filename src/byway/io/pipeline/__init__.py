"""From decoded rows to a graph, in the same way whatever held them. `network.py` has the order."""
