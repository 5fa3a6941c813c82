"""Queues, the search workspace, solvers and `PathTree`."""
