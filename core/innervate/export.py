"""The base class for writing a network in another format, and helpers to do so safely."""

import abc
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar
from urllib.parse import quote

from innervate import config
from innervate.network import Network

__all__ = ["Exporter", "safe_name", "staging"]


@config.node
class Exporter(config.Component, abc.ABC):
    """A format that `innervate export --to` and `Network.export` can write."""

    family: ClassVar[str] = "exporter"

    @abc.abstractmethod
    def export(self, network: Network, path: Path) -> None:
        """Write the network to `path`: a folder, or a file if the format is a single file."""


def safe_name(name: str) -> str:
    """Percent-encode a name, so that it can be no path and no formula. `unquote` undoes it."""
    quoted = quote(name, safe="")
    return f"%{ord(quoted[0]):02X}{quoted[1:]}" if quoted[0] in ".-" else quoted


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Give a scratch folder whose files move into `folder` only if the block succeeds."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".export-") as scratch:
        yield Path(scratch)
        for path in sorted(Path(scratch).rglob("*")):
            target = folder / path.relative_to(scratch)
            if path.is_dir():
                target.mkdir(exist_ok=True)
            else:
                path.replace(target)
