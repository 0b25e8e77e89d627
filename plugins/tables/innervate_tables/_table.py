"""CSV as spreadsheets save it: any delimiter, a title above the header, decimal commas."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from innervate import ConfigurationError
from innervate.exceptions import suggest
from innervate.text import parse_number, read_text

_DELIMITERS = (",", ";", "\t", "|", " ")
_HEADER_WITHIN = 30
# A spreadsheet's error values, such as #DIV/0!, start no comment.
_COMMENT = re.compile(r"\s*#(?!N/[AV]|[A-Z/0]+[!?])")
_LOOKS_NUMERIC = re.compile(r"[-+\N{MINUS SIGN}]?[0-9.,]*[0-9][0-9.,]*([eE][-+]?[0-9]+)?")
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class Table:
    """The rows below the first line that has all of `headers`, in any letter case.

    Without `headers`, the rows start at the first one that begins with two numbers.
    """

    def __init__(
        self, path: Path, headers: Sequence[str], delimiter: str | None, decimal: str | None
    ) -> None:
        self.path, self._given_decimal = path, decimal
        text = _with_header_uncommented(read_text(path), headers)
        self._delimiter, skipped, self.headers = self._find_start(text, headers, delimiter)
        numbered = list(itertools.islice(self._records(text, self._delimiter), skipped, None))
        self.lines, self._rows = [line for line, _ in numbered], [row for _, row in numbered]
        width = len(self.headers)
        for line, row in numbered:
            if len(row) > width and any(row[width:]):
                raise ConfigurationError(
                    f"{path}, line {line}: has {len(row)} values for {width} columns. If those are "
                    "decimal commas, save the file with semicolons between the columns."
                )

    def __len__(self) -> int:
        return len(self._rows)

    def _records(self, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        lines = ("\n" if _COMMENT.match(line) else line for line in io.StringIO(text))
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if any(cells := [cell.strip() for cell in row]):
                    yield reader.line_num, cells
        except csv.Error as error:
            raise ConfigurationError(
                f"{self.path}, line {reader.line_num}: {error}. Look for an unclosed quote above."
            ) from error

    def _find_start(
        self, text: str, headers: Sequence[str], given: str | None
    ) -> tuple[str, int, list[str]]:
        """Return the delimiter, the number of records above the data, and the column names."""
        wanted = {each.casefold() for each in headers}
        seen: set[str] = set()
        for delimiter in [given] if given else _DELIMITERS:
            above: list[str] = []
            for index, (_, row) in enumerate(
                itertools.islice(self._records(text, delimiter), _HEADER_WITHIN)
            ):
                if wanted and wanted <= {cell.casefold() for cell in row}:
                    return delimiter, index + 1, row
                if not wanted and len(row) > 1 and all(map(_LOOKS_NUMERIC.fullmatch, row[:2])):
                    return delimiter, index, above if len(above) == len(row) else [""] * len(row)
                above = row
                seen.update(cell for cell in row if cell.isidentifier())
        missing = next((h for h in headers if h.casefold() not in map(str.casefold, seen)), None)
        what = f"the columns {', '.join(headers)}" if headers else "two ids"
        split = f", split at {given!r}," if given else ""
        hint = suggest(missing, seen) if missing and seen else "Check its header and delimiter."
        raise ConfigurationError(f"{self.path}: no line near the top{split} has {what}. {hint}")

    def has(self, header: str) -> bool:
        return header.casefold() in map(str.casefold, self.headers)

    def texts(self, column: str | int) -> list[str]:
        if isinstance(column, str):
            found = [
                i for i, each in enumerate(self.headers) if each.casefold() == column.casefold()
            ]
            found = [i for i in found if self.headers[i] == column] or found
            if len(found) > 1:
                raise ConfigurationError(
                    f"{self.path}: two columns are named '{column}'. Rename one."
                )
            column = found[0]
        index = column
        return [row[index] if index < len(row) else "" for row in self._rows]

    def numbers(self, column: str | int, *, blanks: bool = False) -> NDArray[Any]:
        """Return a column as integers if all are written so, which keeps long ids exact."""
        texts = self.texts(column)
        if not any("_" in text for text in texts):
            with suppress(ValueError, OverflowError):
                return np.array(list(map(int, texts)), np.int64)
        decimal, values = self._decimal, np.full(len(texts), np.nan)
        for row, text in enumerate(texts):
            try:
                if ("," if decimal == "." else ".") in text and _LOOKS_NUMERIC.fullmatch(text):
                    raise ValueError(
                        f"{text!r} does not fit the file's decimal mark '{decimal}'. "
                        "Write all numbers one way, with no thousands separator"
                    )
                if not (blanks and text.lower() in ("", "nan")):
                    values[row] = parse_number(text.replace(",", "."))
            except ValueError as error:
                raise self.error(row, column, f"{error}.") from error
        return values

    def ids(self, column: str | int) -> NDArray[np.int64]:
        values = self.numbers(column)
        if (
            values.dtype.kind == "f"
            and (wrong := (values % 1 != 0) | (np.abs(values) > 2**53)).any()
        ):
            row = int(wrong.argmax())
            raise self.error(row, column, f"{self.texts(column)[row]!r} is not a whole id.")
        return values.astype(np.int64)

    def error(self, row: int, column: str | int, problem: str) -> ConfigurationError:
        name = repr(column) if isinstance(column, str) else column + 1
        return ConfigurationError(f"{self.path}, line {self.lines[row]}, column {name}: {problem}")

    @cached_property
    def _decimal(self) -> str:
        """Settle the decimal mark by the first number that can be read only one way."""
        if self._given_decimal:
            return self._given_decimal
        usual, doubtful = "," if self._delimiter == ";" else ".", None
        for row, cells in enumerate(self._rows):
            for column, cell in enumerate(cells):
                if cell.count(".") + cell.count(",") == 1 and _LOOKS_NUMERIC.fullmatch(cell):
                    if not _COULD_BE_THOUSANDS.fullmatch(cell):
                        return "," if "," in cell else "."
                    if usual not in cell:
                        doubtful = doubtful or (row, column, cell)
        if doubtful:
            raise self.error(
                *doubtful[:2],
                f"{doubtful[2]!r} may be a fraction or thousands. Set `decimal` to '.' or ','.",
            )
        return usual


def _with_header_uncommented(text: str, headers: Sequence[str]) -> str:
    """NumPy writes the header as a comment on the first line, with only numbers below it."""
    first, second = [*text.split("\n", 2), ""][:2]
    names = set(re.split(r"[,;|#\s]+", first.casefold()))
    numbers = all(map(_LOOKS_NUMERIC.fullmatch, re.split(r"[,;|\s]+", second.strip())))
    is_header = headers and numbers and {each.casefold() for each in headers} <= names
    return text.lstrip("# ") if is_header and first.startswith("#") else text
