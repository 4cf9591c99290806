"""From a file's contents to its columns, by the route that its format needs."""

from dataclasses import dataclass

from serialboot import InputError, muted, warn
from serialboot_tools.files import delimited, layout, records, workbook
from serialboot_tools.files.body import NotPlainError
from serialboot_tools.files.cells import Column, Grid
from serialboot_tools.files.codes import Codes
from serialboot_tools.files.source import decode, unpack


@dataclass(frozen=True)
class Contents:
    """All columns, the grid that they were cut from if any, and whether the encoding is a guess."""

    columns: list[Column]
    grid: Grid | None = None
    guessed: bool = False


@dataclass(frozen=True)
class Format:
    """What the user says of the file. `serialboot.read` describes each part."""

    header: bool | None
    skip: int
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None
    span: tuple[int | None, int | None] | None
    codes: Codes

    def read(self, contents: bytes | str) -> Contents:
        sheet = self.sheet
        if isinstance(contents, bytes):
            contents, sheet = unpack(contents, sheet)
            if workbook.is_workbook(contents):
                return self._of_grid(workbook.read_sheet(contents, sheet, self.skip))
        if sheet is not None:
            raise InputError(f"it is no xlsx workbook, so it has no sheet {sheet!r}.")
        if isinstance(contents, bytes) and (found := records.read_binary(contents)) is not None:
            return self._of_records(found)
        text, guessed = decode(contents, self.encoding)
        if (found := records.read_json(text)) is not None:
            return self._of_records(found)
        try:
            with muted() as heard:
                table = self._of_grid(self._split(text, fast=True), guessed=guessed)
        except NotPlainError:
            return self._of_grid(self._split(text, fast=False), guessed=guessed)
        for warning in heard:
            warn(warning)
        return table

    def _split(self, text: bytes, *, fast: bool) -> Grid:
        words = self.codes.words(everywhere=True)
        return delimited.split(text, self.delimiter, self.decimal, self.skip, words, fast=fast)

    def _of_grid(self, grid: Grid, *, guessed: bool = False) -> Contents:
        marked = grid.with_missing(self.codes.words())
        return Contents(layout.find_columns(marked, self.header, self.span), grid, guessed)

    def _of_records(self, found: list[Column]) -> Contents:
        if self.skip or self.header is not None or self.delimiter:
            raise InputError(
                "its format says where the columns are, so it has no lines to skip, no header and "
                "no delimiter. Leave those options out."
            )
        count = len(found[0].cells) if found else 0
        if count < 2:
            raise InputError(f"a series needs at least 2 rows, but it has {count}.")
        if self.span is None:
            return Contents(found)
        first, last = self.span[0] or 1, self.span[1]
        if (last or first) > count:
            raise InputError(f"it has {count} rows of data, so there is no row {last or first}.")
        return Contents([column.between(first, last) for column in found])
