"""The entry point `sonata`."""

from innervate import hookimpl
from innervate_sonata._circuit import SonataExporter

__all__: list[str] = []


@hookimpl
def innervate_exporters() -> dict[str, type]:
    return {"sonata": SonataExporter}
