"""Questions about the labels along the paths of a tree."""
