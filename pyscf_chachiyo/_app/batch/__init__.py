"""From many molecules to their records: checks, the results file, processes and Dask."""
