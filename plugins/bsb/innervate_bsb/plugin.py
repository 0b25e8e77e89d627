"""The entry point `bsb`."""

from innervate import hookimpl
from innervate.document import Section
from innervate_bsb._legacy import adapt
from innervate_bsb._translate import translate

__all__: list[str] = []


@hookimpl
def innervate_translate(model: Section) -> None:
    translate(model)


@hookimpl
def innervate_adapt(cls: type) -> type | None:
    return adapt(cls)
