"""The base class for writing a network in another format."""

import abc
from pathlib import Path
from typing import ClassVar

from innervate import config
from innervate.network import Network

__all__ = ["Exporter"]


@config.node
class Exporter(config.Component, abc.ABC):
    """A format that `innervate export --to` and `Network.export` can write."""

    family: ClassVar[str] = "exporter"

    @abc.abstractmethod
    def export(self, network: Network, path: Path) -> None:
        """Write the network to `path`: a folder, or a file if the format is a single file."""
