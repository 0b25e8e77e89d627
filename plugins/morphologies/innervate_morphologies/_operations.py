"""The stages of a morphology's `pipeline`."""

import numpy as np

from innervate import config, types
from innervate.morphologies import Morphology, MorphologyOperation


@config.node
class SwapAxes(MorphologyOperation):
    """Exchange two coordinates, as when a y-up cell goes into a z-up model."""

    axis1: int = config.attr(type=types.axis(), required=True, doc="One axis.")
    axis2: int = config.attr(type=types.axis(), required=True, doc="The other.")

    def apply(self, morphology: Morphology) -> Morphology:
        order = [{self.axis1: self.axis2, self.axis2: self.axis1}.get(a, a) for a in range(3)]
        return morphology.with_points(morphology.points[:, order])


@config.node
class Rotate(MorphologyOperation):
    """Turn about the fixed x, then y, then z axis."""

    rotation: list[float] = config.attr(type=types.vector(), required=True, doc="In degrees.")
    center: list[float] = config.attr(type=types.vector(), default=[0, 0, 0], doc="The pivot.")

    def apply(self, morphology: Morphology) -> Morphology:
        from scipy.spatial.transform import Rotation

        # Rounding makes quarter turns exact, so that a flat morphology stays flat.
        matrix = Rotation.from_euler("xyz", self.rotation, degrees=True).as_matrix().round(15)
        return morphology.with_points((morphology.points - self.center) @ matrix.T + self.center)


@config.node
class Translate(MorphologyOperation):
    """Move every point."""

    point: list[float] = config.attr(type=types.vector(), required=True, doc="The shift, in um.")

    def apply(self, morphology: Morphology) -> Morphology:
        return morphology.with_points(morphology.points + self.point)


@config.node
class Center(MorphologyOperation):
    """Move the mean of the roots' first points to the origin."""

    def apply(self, morphology: Morphology) -> Morphology:
        roots = morphology.offsets[np.flatnonzero(morphology.parents < 0)]
        return morphology.with_points(morphology.points - morphology.points[roots].mean(axis=0))
