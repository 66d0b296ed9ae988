"""From molecules to records: the SCF, the results file, processes and Dask."""
