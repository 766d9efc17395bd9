"""Assemble on the workers of a Dask cluster that shares the output folder."""
