"""Where tasks run: in this process, a local pool or a Dask cluster."""
