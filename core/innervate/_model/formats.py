"""Read a JSON, YAML or TOML file into sections."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from innervate._model.tree import ParsedMapping, to_sections, too_deep
from innervate._model.yaml import parse_yaml
from innervate.document import Place
from innervate.exceptions import ConfigurationError
from innervate.text import read_text

MAX_BYTES = 16 << 20

_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_JSON_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|#[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_JSON_TRAILING_COMMA = re.compile(rf"({_STRING})|,(?=\s*+[\]}}])")


def read_document(path: Path) -> Any:
    """Read a file in the format that its suffix names."""
    parsers = {".json": _parse_json, ".jsonc": _parse_json, ".toml": _parse_toml}
    text, place = read_text(path, max_bytes=MAX_BYTES), Place(path)
    try:
        parsed = parsers.get(path.suffix.lower(), parse_yaml)(text, place)
    except RecursionError:
        raise too_deep(place) from None
    return to_sections(parsed, place)


def parse_value(text: str, place: Place) -> Any:
    """Read one value typed on the command line, as YAML."""
    return to_sections(parse_yaml(text, place), place)


def _parse_json(text: str, place: Place) -> Any:
    def blank(match: re.Match[str]) -> str:
        return match[1] or re.sub(r"[^\n]", " ", match[0])

    strict = _JSON_TRAILING_COMMA.sub(blank, _JSON_COMMENT.sub(blank, text))
    try:
        return json.loads(
            strict, object_pairs_hook=lambda p: ParsedMapping([(*kv, None) for kv in p])
        )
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
