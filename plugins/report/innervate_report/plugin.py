"""The entry point `report`."""

from innervate import hookimpl
from innervate_report._page import Report

__all__: list[str] = []


@hookimpl
def innervate_exporters() -> dict[str, type]:
    return {"report": Report}
