"""Jobs of many independent tasks, on local threads or on a Dask cluster."""
