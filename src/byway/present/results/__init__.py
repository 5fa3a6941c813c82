"""One module for each kind of result: its table for people, its rows, and its picture."""
