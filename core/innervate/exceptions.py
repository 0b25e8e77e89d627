"""The errors a user can cause and mend. Anything else that escapes is a bug."""

import difflib
from collections.abc import Iterable

__all__ = [
    "ConfigurationError",
    "ConnectivityError",
    "InnervateError",
    "MorphologyError",
    "PlacementError",
    "PluginError",
    "StorageError",
    "UnknownNameError",
    "suggest",
]

_MOST_LISTED = 20


class InnervateError(Exception):
    """Base of every error that the command line shows without a traceback."""


class ConfigurationError(InnervateError):
    """A model, or a file that it names, is wrong.

    A component that passes `key` has the error reported at that option of its own.
    """

    def __init__(self, message: str = "", key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class MorphologyError(ConfigurationError):
    """A morphology cannot be read, or lacks what is asked of it."""


class PlacementError(InnervateError):
    """Cells cannot be placed or labelled as asked."""


class ConnectivityError(InnervateError):
    """A rule or an after-connectivity step cannot do what is asked."""


class PluginError(InnervateError):
    """A plugin is broken, or a package that it needs is missing."""


class StorageError(InnervateError):
    """A network file cannot be read or written."""


class UnknownNameError(InnervateError, KeyError):
    """The network holds nothing of that name."""

    def __str__(self) -> str:
        return str(self.args[0])


def suggest(name: object, choices: Iterable[str]) -> str:
    """Return the sentence that follows "unknown name": the nearest spelling and the choices."""
    known = sorted(set(choices))
    if not known:
        return "There are none to choose from."
    folded = {choice.lower(): choice for choice in known}
    wanted = str(name).lower()
    close = difflib.get_close_matches(wanted, folded, n=1)
    hint = f"Did you mean '{folded[close[0]]}'? " if close else ""
    if len(known) <= _MOST_LISTED:
        return f"{hint}Choose from: {', '.join(known)}."
    nearest = difflib.get_close_matches(wanted, folded, n=5, cutoff=0)
    return f"{hint}Closest matches: {', '.join(folded[each] for each in nearest)}."
