"""Import a class by its dotted path, searching the model's folder too."""

import importlib
import importlib.util
import sys
from collections.abc import Sequence
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

#: Modules that came from beside a model, with the source they had when they were imported.
_loaded: dict[str, tuple[Path, bytes]] = {}


def import_object(path: str, folders: Sequence[Path]) -> Any:
    """Return what `package.module.Name` names. A file beside the model comes first."""
    module_name, _, name = path.rpartition(".")
    importlib.invalidate_caches()
    top = module_name.partition(".")[0]
    folder = next((each for each in folders if _holds(each, top)), None)
    if folder is None:
        _forget_unless_current(folders)
        return getattr(importlib.import_module(module_name), name)
    _forget_unless_current([folder])
    if top in sys.modules and not _is_in(sys.modules[top], folder):
        raise ImportError(f"another module named '{top}' is in use; rename the one in {folder}")
    return getattr(_import_from(folder, module_name), name)


def local_modules() -> list[ModuleType]:
    """Return the modules that a worker elsewhere could not import for itself."""
    return [sys.modules[name] for name in _loaded if name in sys.modules]


def _holds(folder: Path, top: str) -> bool:
    spec = PathFinder.find_spec(top, [str(folder)])
    # A plain folder counts as a package only if no installed package has its name.
    return spec is not None and (
        spec.origin is not None
        or top in _loaded
        or (top not in sys.modules and importlib.util.find_spec(top) is None)
        or _is_in(sys.modules.get(top), folder)
    )


def _is_in(module: ModuleType | None, folder: Path) -> bool:
    """Say whether a module is what its own name finds in `folder`."""
    if module is None:
        return False
    top = module.__name__.partition(".")[0]
    places = [getattr(module, "__file__", None), *getattr(module, "__path__", ())]
    files = [Path(place).resolve() for place in places if place]
    return any(file == folder / f"{top}.py" or file.is_relative_to(folder / top) for file in files)


def _forget_unless_current(folders: Sequence[Path]) -> None:
    """Drop the local modules if one was edited or belongs to another model's folder."""
    if not all(
        any(
            file.is_relative_to(folder) and _is_in(sys.modules.get(name), folder)
            for folder in folders
        )
        and _source(file) == source
        for name, (file, source) in _loaded.items()
    ):
        for name in _loaded:
            sys.modules.pop(name, None)
        _loaded.clear()


def _source(file: Path) -> bytes:
    return file.read_bytes() if file.is_file() else b""


def _import_from(folder: Path, module_name: str) -> ModuleType:
    before, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    # Bytecode is dated to the second, which would hide an edit made straight after a build.
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(folder))
    try:
        return importlib.import_module(module_name)
    finally:
        for name in set(sys.modules) - before:
            if _is_in(sys.modules[name], folder):
                file = Path(getattr(sys.modules[name], "__file__", None) or folder).resolve()
                _loaded[name] = (file, _source(file))
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = wrote_bytecode
