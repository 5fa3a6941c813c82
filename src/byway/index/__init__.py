"""`Router`: a customizable contraction hierarchy that follows a graph."""
