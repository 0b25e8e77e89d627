"""A model as written: plain data that remembers where each key came from.

Translators move keys with `Section.move`, so that an error found afterwards still names the
file and the dotted path that the author typed.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import attrs

from innervate.exceptions import ConfigurationError

__all__ = ["Place", "Section"]


@attrs.frozen
class Place:
    """A spot in a model file. `file` is None for a model given as a dict."""

    file: Path | None = None
    path: tuple[str, ...] = ()
    line: int | None = None

    def child(self, key: object, line: int | None = None) -> Place:
        """Return the place of a key or a list index below this one."""
        return Place(self.file, (*self.path, str(key)), line or self.line)

    def __str__(self) -> str:
        file = f"{self.file or 'model'}" + (f", line {self.line}" if self.line else "")
        return f"{file}: {'.'.join(self.path)}" if self.path else file


class Section(dict[str, Any]):
    """A mapping in a model, with its own place and that of each key."""

    def __init__(self, place: Place | None = None, /, **values: Any) -> None:
        super().__init__(values)
        self.place = place or Place()
        self._places: dict[str, Place] = {}

    def place_of(self, key: str) -> Place:
        """Return where `key` was written, or would have been."""
        return self._places.get(key) or self.place.child(key)

    def put(self, key: str, value: Any, place: Place) -> None:
        """Set a key and say where it came from."""
        self[key] = value
        self._places[key] = place

    def move(self, key: str, to: str | None = None, into: Section | None = None) -> None:
        """Rename `key`, move it into another section, or both. An absent key is left alone."""
        if key not in self:
            return
        target, name, place = self if into is None else into, to or key, self.place_of(key)
        value = self.pop(key)
        if target.get(name, value) != value:
            raise ConfigurationError(
                f"{place}: contradicts {target.place_of(name)}. Keep one of the two."
            )
        target.put(name, value, place)

    def section(self, key: str) -> Section:
        """Return the mapping under `key`, making an empty one if there is none."""
        if self.get(key) is None:
            self[key] = Section(self.place_of(key))
        found = self[key]
        if not isinstance(found, Section):
            raise ConfigurationError(f"{self.place_of(key)}: expected a mapping, got {found!r}.")
        return found

    def sections(self, key: str) -> dict[str, Section]:
        """Return the named mappings under `key`. Anything else there is left for validation."""
        found = self.get(key)
        entries = found.items() if isinstance(found, Section) else ()
        return {name: entry for name, entry in entries if isinstance(entry, Section)}
