"""What holds a graph together, and graphs made from other graphs."""
