"""Text files, however an editor or a spreadsheet saved them."""

import codecs
import gzip
import zlib
from pathlib import Path

from rhpsc.errors import InputError

MEGABYTE = 2**20
MOST_BYTES = 256 * MEGABYTE  # after unpacking; all of it is held in memory
GZIP_MAGIC = b"\x1f\x8b"
UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def read_text(path: Path) -> str:
    """A file in UTF-8, UTF-16 or Windows-1252, perhaps gzipped, with plain newlines."""
    data = _read_bytes(path)
    if len(data) > MOST_BYTES:
        raise InputError(f"{path}: over {MOST_BYTES // MEGABYTE} MB; shorten it, or thin its rows")
    encodings = ["utf-16"] if data.startswith(UTF16_MARKS) else ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path}: not a text file; save it as UTF-8 text")


def _read_bytes(path: Path) -> bytes:
    """At most one byte past the limit, which is enough to tell that it is too large."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
            if data.startswith(GZIP_MAGIC):
                file.seek(0)
                data = gzip.GzipFile(fileobj=file).read(MOST_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: cut off or damaged; copy the file again") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    return data
