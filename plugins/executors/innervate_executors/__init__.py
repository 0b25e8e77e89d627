"""Run jobs in other processes: a local pool, Dask or MPI."""

__all__: list[str] = []
