"""Sheets as CSV files."""

import codecs
import csv
import io
from pathlib import Path

from heconomics.sheets.grid import Book, Sheet, text_of
from heconomics.sheets.problems import ModelError


def read_csv_folder(folder: Path) -> tuple[Sheet, ...]:
    files = [
        path
        for path in sorted(folder.iterdir())
        if path.suffix.lower() == ".csv" and not path.name.startswith((".", "~$"))
    ]
    if not files:
        raise ModelError(f"{folder}: there are no CSV files in this folder. Give the model's own folder.")
    return tuple(read_csv(path) for path in files)


def read_csv(path: Path) -> Sheet:
    text = _decode(path)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=_delimiter(text), strict=True)
    try:
        return Sheet.of(path.stem, reader)
    except csv.Error as error:
        raise ModelError(
            f"{path.name}, line {reader.line_num}: not readable as CSV ({error}). "
            "Look for a quotation mark that is not closed."
        ) from error


def _decode(path: Path) -> str:
    data = path.read_bytes()
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ModelError(
            f'{path.name}, line {line}: this is not UTF-8 text. In Excel, save the file as "CSV UTF-8".'
        ) from error


def _delimiter(text: str) -> str:
    """The separator that splits most of the first lines into the same number of cells."""
    lines = [line for line in text[:20_000].splitlines()[:50] if line.strip()]

    def regularity(delimiter: str) -> tuple[int, int]:
        widths = [len(row) for row in csv.reader(lines, delimiter=delimiter)]
        header = next((width for width in widths if width > 1), 0)
        return widths.count(header), header

    return max(",;\t", key=regularity)


def csv_folder_files(book: Book) -> dict[str, bytes]:
    """The files of a book's CSV folder, by name."""
    files = {}
    for sheet in book.sheets:
        if unsafe := set(sheet.name) & set('<>:"/\\|?*') | set(sheet.name[:1]) & set(".~"):
            raise ModelError(
                f'{sheet.name}: a file\'s name cannot hold "{min(unsafe)}" there. Rename the sheet.'
            )
        width = max(map(len, sheet.rows), default=0)
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [*map(text_of, row), *[""] * (width - len(row))] for row in sheet.rows
        )
        files[f"{sheet.name}.csv"] = encode_csv(text.getvalue())
    return files


def encode_csv(text: str) -> bytes:
    """Excel reads accents rightly only after a byte-order mark, which plain ASCII can do without."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
