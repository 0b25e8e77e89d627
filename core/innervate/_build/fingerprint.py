"""A hash of everything that configures a step: options, the files they name, and its code."""

import hashlib
import json
import pickle
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import attrs
import numpy as np

from innervate._node import Component
from innervate._plugins.registry import Registry

_INSTALLED = {Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")}


class _UnknowableError(Exception):
    """The step depends on something that cannot be hashed, so it is never reused."""


def fingerprint(configuration: Any, registry: Registry) -> str | None:
    """Return the hash, or None if the step has to be redone every time."""
    try:
        return _hash(json.dumps(_canonical(configuration, registry), sort_keys=True).encode())
    except (_UnknowableError, RecursionError):
        return None


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _canonical(value: Any, registry: Registry) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Path):
        return _file_hash(value) if value.is_file() else str(value)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return [value.dtype.str, value.shape, _hash(value.tobytes())]
    if isinstance(value, Mapping):
        return [[str(key), _canonical(each, registry)] for key, each in value.items()]
    if isinstance(value, list | tuple):
        return [_canonical(each, registry) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(json.dumps(_canonical(each, registry)) for each in value)
    if isinstance(value, type):
        plugin = registry.title(value).partition(":")[0]
        return [registry.versions.get(plugin), *map(_code_hash, value.__mro__)]
    if isinstance(value, FunctionType):
        return _code_hash(value)
    if isinstance(value, Component) or attrs.has(type(value)):
        fields = {each.name: getattr(value, each.name, None) for each in attrs.fields(type(value))}
        return _canonical([type(value), fields | getattr(value, "__dict__", {})], registry)
    try:
        return _hash(pickle.dumps(value))
    except Exception as error:
        raise _UnknowableError from error


@cache
def _code_hash(defined: Any) -> str:
    """Hash the source behind a class or function, as it was when first seen."""
    module = sys.modules.get(defined.__module__)
    if defined.__module__.partition(".")[0] in sys.stdlib_module_names:
        return str(defined.__qualname__)
    # Code in a notebook, a script or a function can depend on variables that no file shows.
    in_file = getattr(module, "__file__", None) and defined.__module__ != "__main__"
    if module is None or not in_file or "<locals>" in defined.__qualname__:
        raise _UnknowableError
    hashes = sorted(_file_hash(file) for file in set(_sources(module, set())) if file.is_file())
    return _hash(repr([defined.__qualname__, hashes]).encode())


def _sources(module: ModuleType, seen: set[str]) -> Iterator[Path]:
    """Yield the files of a module's package, and of the user's own modules that it uses."""
    seen.add(module.__name__)
    file, top = Path(str(module.__file__)), sys.modules[module.__name__.partition(".")[0]]
    folders = [Path(folder) for folder in getattr(top, "__path__", ())]
    yield from [each for folder in folders for each in folder.rglob("*.py")] or [file]
    root = (folders[0] if folders else file).parent
    if root in _INSTALLED:
        return
    for value in list(vars(module).values()):
        name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        used = sys.modules.get(name) if isinstance(name, str) and name not in seen else None
        parts = Path(getattr(used, "__file__", None) or "/").parts
        if used and parts[: len(root.parts)] == root.parts and "site-packages" not in parts:
            if name.partition(".")[0] != top.__name__:
                yield from _sources(used, seen)
    if not folders:
        # `from settings import RADIUS` leaves no trace of its module in this one's globals.
        text = file.read_text(errors="replace") if file.is_file() else ""
        yield from (each for each in root.glob("*.py") if f"{each.stem} import" in text)


def _file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
