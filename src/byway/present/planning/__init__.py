"""What `compare`, `impact`, `reach` and `matrix` found, in words, tables, maps and files."""
