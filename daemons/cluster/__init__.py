"""The same engines on the workers of a Dask cluster that shares the output folder."""
