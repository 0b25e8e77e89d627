"""Steps that label cells."""

from typing import ClassVar

import numpy as np

from innervate import AfterPlacementHook, ConfigurationError, config, refs, types


@config.node
class LabelMicrozones(AfterPlacementHook):
    """Cut each type into slices of equal count along an axis, and label them from low to high."""

    aliases: ClassVar[tuple[str, ...]] = (
        "bsb.postprocessing.LabelMicrozones",
        "cerebellar_models.placement.LabelMicrozones",
    )

    cell_types: list[str] = config.reflist(refs.cell_type_ref, required=True, doc="Types to label.")
    axis: int = config.attr(type=types.axis(), default=0, doc="The axis to slice along.")
    labels: list[str] = config.list(required=True, doc="One label per slice.")

    def __init__(self, **options: object) -> None:
        if not self.labels:
            raise ConfigurationError("give at least one label.", "labels")

    def postprocess(self) -> None:
        for name in self.cell_types:
            cells = self.scaffold.get_placement_set(name)
            ranked = np.argsort(cells.load_positions()[:, self.axis], kind="stable")
            for label, ids in zip(
                self.labels, np.array_split(ranked, len(self.labels)), strict=True
            ):
                cells.label(label, ids)
