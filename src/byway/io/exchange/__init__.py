"""To and from other libraries: data frames, NetworkX, SciPy and dense matrices."""
