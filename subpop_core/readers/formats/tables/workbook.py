"""Convert each sheet of a spreadsheet to a text table. Formulas give their saved values."""

import re
import zipfile

from ....base.errors import InputError
from ....recording import limits
from ...files import File, scratch_file, unreadable_as
from ...reading import Reading
from .sheet import Table, open_utf8

_BYTES_PER_CELL = 32


def tables(file: File, reading: Reading) -> dict[str, Table]:
    """Return a table for each sheet that is not empty, by the sheet's name."""
    import fastexcel
    import polars as pl

    sheets = {}
    with unreadable_as(file.name, "spreadsheet"):
        _check_sheets(file, reading)
        workbook = fastexcel.read_excel(file.path.read_bytes())
        for name in workbook.sheet_names:
            # Read as text, a number is rounded to nine decimals. So read it both ways.
            text, numbers = (
                workbook.load_sheet(name, header_row=None, dtypes=kind).to_polars()
                for kind in ("string", "float")
            )
            if text.is_empty():
                continue
            cells = pl.DataFrame(
                pl.select(
                    pl.when(words.cast(pl.Float64, strict=False) != exact)
                    .then(exact.cast(pl.String))
                    .otherwise(words)
                    .alias(words.name)
                ).to_series()
                for words, exact in zip(text, numbers, strict=True)
            )
            path = scratch_file(reading.scratch)
            cells.write_csv(path, include_header=False, separator="\t")
            sheets[name] = (path, f"{file.name}, sheet {name}")
    if not sheets:
        raise InputError(f"{file.name} is empty. Export it again with its data.")
    return {
        name: open_utf8(path, title if len(sheets) > 1 else file.name, "\t")
        for name, (path, title) in sheets.items()
    }


def _check_sheets(file: File, reading: Reading) -> None:
    """Refuse sheets that are too large, and note cells that hold an error.

    fastexcel loads a full grid up to the farthest cell, and takes errors for empty cells.
    """
    if not zipfile.is_zipfile(file.size_checked_path):
        return
    with zipfile.ZipFile(file.path) as archive:
        limits.UNPACKED_SIZE.check(sum(part.file_size for part in archive.infolist()), file.name)
        for part in archive.namelist():
            if not (part.startswith("xl/worksheets/") and part.endswith(".xml")):
                continue
            columns = rows = 0
            with archive.open(part) as stream:
                tail = b""
                while chunk := stream.read(2**22):
                    cells = re.findall(rb' r="([A-Z]{1,3})(\d{1,9})"', tail + chunk)
                    columns = max([columns, *map(_column_number, {cell[0] for cell in cells})])
                    rows = max([rows, *(int(cell[1]) for cell in cells)])
                    if error := re.search(rb' r="([A-Z]+\d+)"[^<>]{0,40} t="e"', tail + chunk):
                        reading.note(
                            f"Cells of {file.name} with an error such as #DIV/0! were read as "
                            f"empty; one is {error[1].decode()}."
                        )
                    tail = chunk[-80:]
            limits.UNPACKED_SIZE.check(columns * rows * _BYTES_PER_CELL, f"a sheet of {file.name}")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
