"""Runs many independent jobs, on local processes or on a Dask cluster. Sweeps and campaigns share it."""
