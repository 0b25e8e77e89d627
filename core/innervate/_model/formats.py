"""JSON, YAML, TOML and dicts, each read into sections and written from plain data."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from innervate.document import Place, Section
from innervate.exceptions import ConfigurationError, StorageError
from innervate.text import read_text

MAX_BYTES = 16 << 20
MAX_DEPTH = 64
MAX_VALUES = 1_000_000

_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_JSON_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|#[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_JSON_TRAILING_COMMA = re.compile(rf"({_STRING})|,(?=\s*+[\]}}])")
_YAML_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_YAML_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_YAML_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}


@attrs.frozen
class _Pairs:
    """A mapping as parsed, before repeats are looked for: (key, value, line) in file order."""

    items: list[tuple[Any, Any, int | None]]


class Budget:
    """Counts the values of one model, so that aliases and references cannot blow it up."""

    def __init__(self) -> None:
        self.left = MAX_VALUES

    def spend(self, place: Place, depth: int) -> None:
        self.left -= 1
        if self.left < 0:
            raise ConfigurationError(
                f"{place}: the model expands to more than the limit of {MAX_VALUES:,} values. "
                "Look for aliases or references that multiply; keep long tables in CSV files."
            )
        if depth > MAX_DEPTH:
            raise _too_deep(place)


def _too_deep(place: Place) -> ConfigurationError:
    where = attrs.evolve(place, path=place.path[:4])
    return ConfigurationError(f"{where}: nested deeper than the limit of {MAX_DEPTH} levels.")


def read_document(path: Path) -> Any:
    """Read a file in the format that its suffix names."""
    parsers = {".json": _parse_json, ".jsonc": _parse_json, ".toml": _parse_toml}
    text, place = read_text(path, max_bytes=MAX_BYTES), Place(path)
    try:
        parsed = parsers.get(path.suffix.lower(), _parse_yaml)(text, place)
    except RecursionError:
        raise _too_deep(place) from None
    return to_sections(parsed, place, Budget())


def parse_value(text: str, place: Place) -> Any:
    """Read one value typed on the command line, as YAML."""
    return to_sections(_parse_yaml(text, place), place, Budget())


def to_sections(value: Any, place: Place, budget: Budget, depth: int = 0) -> Any:
    """Copy parsed or Python data into sections and lists, refusing repeated keys."""
    budget.spend(place, depth)
    if isinstance(value, Mapping):
        value = _Pairs([(key, each, None) for key, each in value.items()])
    elif hasattr(value, "tolist") and not isinstance(value, type):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [to_sections(v, place.child(i), budget, depth + 1) for i, v in enumerate(value)]
    if not isinstance(value, _Pairs):
        return value
    section, merged = Section(place), []
    for written, each, line in value.items:
        key, where = str(written), place.child(written, line)
        if key == "<<":
            merged += each if isinstance(each, list) else [each]
        elif key in section:
            raise ConfigurationError(f"{where}: '{key}' is given twice. Rename or remove one.")
        else:
            section.put(key, to_sections(each, where, budget, depth + 1), where)
    for each in merged:
        base = to_sections(each, place, budget, depth + 1)
        if not isinstance(base, Section):
            raise ConfigurationError(f"{place}: '<<' merges mappings only.")
        for key in [key for key in base if key not in section]:
            base.move(key, into=section)
    return section


def _parse_json(text: str, place: Place) -> Any:
    def blank(match: re.Match[str]) -> str:
        return match[1] or re.sub(r"[^\n]", " ", match[0])

    strict = _JSON_TRAILING_COMMA.sub(blank, _JSON_COMMENT.sub(blank, text))
    try:
        return json.loads(strict, object_pairs_hook=lambda p: _Pairs([(*kv, None) for kv in p]))
    except json.JSONDecodeError as error:
        raise ConfigurationError(
            f"{place}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}."
        ) from error
    except ValueError as error:
        raise ConfigurationError(f"{place}: not valid JSON: {error}.") from error


def _parse_toml(text: str, place: Place) -> Any:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise ConfigurationError(f"{place}: not valid TOML: {error}.") from error


def _parse_yaml(text: str, place: Place) -> Any:
    """Build values from the parser's events, so that keys stay text and no tag runs code."""
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    try:
        events = iter(YAML(typ="safe", pure=True).parse(_without_tabs(text, place)))
        documents = [
            _yaml_value(next(events), events, {}, place, 0)
            for event in events
            if type(event).__name__ == "DocumentStartEvent"
        ]
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        mark = getattr(error, "problem_mark", None)
        where = attrs.evolve(place, line=mark.line + 1 if mark else None)
        problem = getattr(error, "problem", None) or error
        raise ConfigurationError(f"{where}: not valid YAML: {problem}.") from error
    filled = [document for document in documents if document is not None]
    if len(filled) > 1:
        raise ConfigurationError(f"{place}: holds several YAML documents. Keep one per file.")
    return filled[0] if filled else None


def _without_tabs(text: str, place: Place) -> str:
    """Replace tabs, which YAML forbids as indentation, where their width cannot matter."""
    if "\t" not in text:
        return text
    lines = []
    styles: set[str] = set()
    for number, line in enumerate(text.split("\n"), start=1):
        body = line.strip(" \t")
        indent = line[: line.find(body)] if body and not body.startswith("#") else ""
        styles.update(indent[:1])
        if len(styles) > 1:
            raise ConfigurationError(
                f"{place}, line {number}: some lines are indented with tabs and others with "
                "spaces, so the nesting is ambiguous. Indent with spaces only."
            )
        lines.append(indent.replace("\t", "  ") + body.replace("\t", " "))
    return "\n".join(lines)


def _yaml_value(
    event: Any, events: Iterator[Any], anchors: dict[str, Any], place: Place, depth: int
) -> Any:
    kind, here = type(event).__name__, attrs.evolve(place, line=event.start_mark.line + 1)
    if depth > MAX_DEPTH:
        raise _too_deep(here)
    if kind == "AliasEvent":
        if event.anchor not in anchors:
            raise ConfigurationError(f"{here}: *{event.anchor} must come after all of its anchor.")
        return anchors[event.anchor]
    tag = str(event.tag or "").rpartition(":")[2]
    if tag not in ("", "str", "int", "float", "bool", "null", "map", "seq"):
        raise ConfigurationError(f"{here}: the YAML tag '{event.tag}' is not supported.")
    value: Any
    if kind == "ScalarEvent":
        value = event.value if event.style or tag == "str" else _yaml_scalar(event.value)
    elif kind == "SequenceStartEvent":
        value = []
        while type(item := next(events)).__name__ != "SequenceEndEvent":
            value.append(_yaml_value(item, events, anchors, place, depth + 1))
    else:
        value = _Pairs([])
        while type(key := next(events)).__name__ != "MappingEndEvent":
            if type(key).__name__ != "ScalarEvent":
                raise ConfigurationError(f"{here}: a key must be plain text.")
            item = _yaml_value(next(events), events, anchors, place, depth + 1)
            value.items.append((key.value, item, key.start_mark.line + 1))
    if event.anchor:
        anchors[event.anchor] = value
    return value


def _yaml_scalar(text: str) -> Any:
    """Resolve a plain scalar by YAML 1.2's core schema: `no` is text and `1e-5` a number."""
    if _YAML_INTEGER.fullmatch(text):
        # A name such as 007 stays as written; an option that wants a number still reads it.
        return int(text) if str(int(text)) == text else text
    if _YAML_FLOAT.fullmatch(text):
        return float(text)
    return _YAML_WORDS.get(text.lower(), text)


def write_document(data: dict[str, Any], path: Path) -> None:
    """Write plain data in the format that the suffix names."""
    suffix = path.suffix.lower()
    if suffix == ".json":
        text = json.dumps(data, indent=2, ensure_ascii=False) + "\n"
    elif suffix == ".toml":
        import tomli_w

        text = tomli_w.dumps(_for_toml(data))
    elif suffix in (".yaml", ".yml"):
        text = _yaml_text(data)
    else:
        raise ConfigurationError(f"{path}: end the name in .yaml, .json or .toml.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise StorageError(f"{path}: cannot be written: {error.strerror}.") from error


def _for_toml(value: Any) -> Any:
    """TOML has no null. An empty list means the same wherever the model allows null."""
    if isinstance(value, dict):
        return {
            key: _null_as_list(each) if key == "output_naming" else _for_toml(each)
            for key, each in value.items()
            if each is not None
        }
    return [_for_toml(each) for each in value] if isinstance(value, list) else value


def _null_as_list(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _null_as_list(each) for key, each in value.items()}
    return [] if value is None else value


def _yaml_text(data: dict[str, Any]) -> str:
    from io import StringIO

    from ruamel.yaml import YAML

    yaml, stream = YAML(typ="safe", pure=True), StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.width = 100
    yaml.dump(data, stream)
    return stream.getvalue()
