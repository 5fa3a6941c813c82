"""Questions about many trips: comparisons, closure impact, isochrones, matrices on disk."""
