"""The entry point `morphologies`."""

from innervate import hookimpl
from innervate_morphologies._morphio import MorphIOReader
from innervate_morphologies._operations import Center, Rotate, SwapAxes, Translate
from innervate_morphologies._swc import SwcReader

__all__: list[str] = []


@hookimpl
def innervate_morphology_readers() -> dict[str, type]:
    return {"swc": SwcReader, "morphio": MorphIOReader}


@hookimpl
def innervate_components() -> dict[str, type]:
    return {"swap_axes": SwapAxes, "rotate": Rotate, "translate": Translate, "center": Center}
