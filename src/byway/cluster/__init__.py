"""Running tasks on threads or on Dask. Nothing here knows of routes."""
