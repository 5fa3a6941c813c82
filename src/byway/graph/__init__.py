"""The graph, its edits and attributes, snapping, and `Route`. No path algorithm lives here."""
