"""The entry point `executors`."""

from innervate import hookimpl
from innervate_executors._engines import Dask, Mpi, Processes

__all__: list[str] = []


@hookimpl
def innervate_components() -> dict[str, type]:
    return {"processes": Processes, "dask": Dask, "mpi": Mpi}
