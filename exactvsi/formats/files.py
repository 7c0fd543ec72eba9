"""The one place where bytes are read, unpacked and decoded, and where output is written atomically."""

import codecs
import gzip
import os
import re
import secrets
import unicodedata
import zlib
from pathlib import Path

from exactvsi import limits
from exactvsi.errors import InputError, notify

PathLike = str | os.PathLike[str]

_KEPT_BYTES = 2**26  # a larger file is measured first and then read again, so that refusing it takes no memory
_ACCENTED = re.compile(r"(?:(?<!\\)[A-Za-z])?[^\x00-\x7f]{1,200}")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: PathLike) -> bytes:
    """The file's content, unpacked if it is gzip."""
    if "\0" in str(path):
        raise InputError("cannot be read: its name holds a NUL character", file=str(path))
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size > limits.FILE_BYTES:
                raise _too_large(path, "")
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            chunks, size = [], 0
            while chunk := stream.read(2**22):
                if (size := size + len(chunk)) > limits.FILE_BYTES:
                    raise _too_large(path, "" if stream is file else " once unpacked")
                if size <= _KEPT_BYTES or not file.seekable():
                    chunks.append(chunk)
            if size > _KEPT_BYTES and file.seekable():
                chunks.clear()
                stream.seek(0)
                return stream.read(size)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"damaged gzip data: {error}", file=str(path)) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=str(path)) from None
    return b"".join(chunks)


def _too_large(path: PathLike, when: str) -> InputError:
    return InputError(f"larger than the limit of {limits.FILE_BYTES >> 20} MiB{when}", file=str(path))


def read_text(path: PathLike) -> str:
    return decode(read_bytes(path), path)


def decode(data: bytes, path: PathLike) -> str:
    """UTF-8, UTF-16 or UTF-32, else Windows-1252 with a notice. Newlines and accents come out in one spelling."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = data.decode("cp1252", errors="replace")
        if encoding != "utf-8" or "\N{REPLACEMENT CHARACTER}" in text or "\0" in text:
            raise InputError("this is not text; save it as UTF-8", f"byte {error.start}", str(path)) from None
        notify(f"{path} is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8")
    return composed(text.lstrip("\N{BYTE ORDER MARK}").replace("\r\n", "\n").replace("\r", "\n"))


def composed(text: str) -> str:
    """One spelling for each accented letter (NFC). It goes by short runs, since long ones can take quadratic time."""
    return text if text.isascii() else _ACCENTED.sub(lambda run: unicodedata.normalize("NFC", run[0]), text)


def require_writable(path: PathLike) -> None:
    """Fail before a long run, rather than after it."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):
        raise InputError("cannot be written: it is a folder", file=str(path))
    if not os.path.isdir(target.parent) or not (_is_stream(path) or os.access(target.parent, os.W_OK)):
        raise InputError("cannot be written: its folder is missing or read-only", file=str(path))


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace the file whole or not at all. A name that ends in `.gz` is compressed."""
    data = content.encode() if isinstance(content, str) else content
    if str(path).lower().endswith(".gz"):
        data = gzip.compress(data, compresslevel=4, mtime=0)
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".exactvsi-{secrets.token_hex(6)}.tmp"
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        try:
            with open(scratch, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=str(path)) from None


def _is_stream(path: PathLike) -> bool:
    """A pipe or a device, which must be written to and not replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
