"""The server: a JSON API over one graph, and the map page that uses it."""
