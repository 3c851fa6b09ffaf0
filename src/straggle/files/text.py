"""Read and decode a user's file, however it was saved."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from straggle.errors import InputError, warn

MEGABYTE = 1_000_000
# How a workbook starts.
ZIP = b"PK\x03\x04"
OLD_OFFICE = b"\xd0\xcf\x11\xe0"

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Python's "surrogateescape" turns each byte that is not UTF-8 into one of these characters.
_STRAY = re.compile("[\udc80-\udcff]")
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_UNIT_SIGNS = frozenset("µ²³°\N{NO-BREAK SPACE}")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The content of a file or pipe, which is refused if it is larger than `max_bytes`."""
    try:
        is_small = path.stat().st_size <= max_bytes
        file = path.open("rb")
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from error
    with file:
        if not is_small:
            raise _too_large(path, max_bytes)
        return read_stream(str(path), file, max_bytes)


def read_stream(name: str, stream: BinaryIO, max_bytes: int) -> bytes:
    """The same for an open stream, which does not tell its size."""
    try:
        content = stream.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise _unreadable(name, error) from error
    if len(content) > max_bytes:
        raise _too_large(name, max_bytes)
    return content


def _unreadable(name: object, error: Exception) -> InputError:
    return InputError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}.")


def _too_large(name: object, max_bytes: int) -> InputError:
    return InputError(f"{name} is larger than the limit of {max_bytes / MEGABYTE:g} MB.")


def read_text(path: Path, max_bytes: int) -> str:
    """The whole text of a small file."""
    return "".join(Text(str(path), read_bytes(path, max_bytes)).lines())


class Text:
    """A file's content, decoded line by line so that a large file is held only as bytes.

    A byte-order mark decides the encoding, then `encoding`, then the zero bytes of UTF-16.
    The rest is UTF-8, in which any other byte is read as Windows-1252. No file says which code
    page it is in, so that guess is announced, unless only the signs of units depend on it.
    """

    def __init__(self, name: str, content: bytes, encoding: str | None = None) -> None:
        marked = next((codec for mark, codec in _MARKS.items() if content.startswith(mark)), None)
        chosen = None if encoding is None else _checked_encoding(encoding)
        if marked and chosen and not chosen.startswith(marked):
            raise InputError(f"{name} is marked as {marked}, so it cannot be read as {encoding}.")
        self.name = name
        self.fraction_read = 0.0
        self._content = content
        self._encoding = marked or chosen or _unmarked_encoding(content)
        self._guesses = chosen is None and self._encoding == "utf-8"
        self._announced = False
        if self._encoding == "utf-8" and content[:1000].count(0) > 3:
            raise InputError(f"{name} is not a text file.")

    def lacks(self, sign: str) -> bool:
        """A quick test, true only if the ASCII `sign` is nowhere in the text."""
        return sign.encode("ascii") not in self._content

    def lines(self) -> Iterator[str]:
        r"""Each line from the start, ending in "\n" whatever the file's line ends are."""
        source = io.BytesIO(self._content)
        errors = "surrogateescape" if self._guesses else "strict"
        try:
            with io.TextIOWrapper(source, self._encoding, errors) as stream:
                for number, line in enumerate(stream, 1):
                    if number % 1024 == 0:
                        self.fraction_read = source.tell() / len(self._content)
                    yield line if line.isascii() else self._repaired(line, number)
        except UnicodeError:
            raise InputError(
                f"{self.name} is not valid {self._encoding} text. Save it as UTF-8."
            ) from None

    def _repaired(self, line: str, number: int) -> str:
        line = line.removeprefix("\N{ZERO WIDTH NO-BREAK SPACE}")
        strays = "".join(_STRAY.findall(line)).translate(_WESTERN)
        if "\N{REPLACEMENT CHARACTER}" in strays:
            raise InputError(
                f"{self.name}, line {number}: the encoding is neither UTF-8 nor Windows-1252. "
                "Save the file as UTF-8."
            )
        if not (self._announced or _UNIT_SIGNS.issuperset(strays)):
            self._announced = True
            warn(
                "doubtful-file",
                f"{self.name} is not UTF-8 and was read as Windows-1252, which gives "
                f"{strays[:20]!r} in line {number}. If that is wrong, save it as UTF-8.",
            )
            self.name += " (read as Windows-1252)"  # A wrong guess may be the cause of an error.
        return line.translate(_WESTERN) if strays else line


def _checked_encoding(encoding: str) -> str:
    try:
        "".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"Unknown encoding {encoding!r}. Name one such as utf-8, cp1251, cp932 or gbk."
        ) from None
    return codecs.lookup(encoding).name


def _unmarked_encoding(content: bytes) -> str:
    """In UTF-16, every other byte of Latin text is zero."""
    start = content[:1000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
