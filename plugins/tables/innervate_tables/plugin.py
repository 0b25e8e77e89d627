"""The entry point `tables`."""

from innervate import hookimpl
from innervate_tables._export import CsvExporter
from innervate_tables._import import CsvImportConnectivity, CsvImportPlacement, ExternalConnections

__all__: list[str] = []


@hookimpl
def innervate_placement_strategies() -> list[type]:
    return [CsvImportPlacement]


@hookimpl
def innervate_connection_strategies() -> list[type]:
    return [CsvImportConnectivity, ExternalConnections]


@hookimpl
def innervate_exporters() -> dict[str, type]:
    return {"csv": CsvExporter}
