"""Shortest-path trees that follow the edits to their graph."""
