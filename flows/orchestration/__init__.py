"""What the flows need of Prefect and Dask: the server, the task wrapper, and what they may be told."""
