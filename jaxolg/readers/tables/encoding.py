"""From a path to text, whatever the encoding."""

import codecs
import re
from pathlib import Path

from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.readers.tables.labels import quote
from jaxolg.readers.tables.options import option

_MARKS = (  # UTF-32 comes first, because its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp850", "mac_roman"]
_CODE_PAGES += ["cp932", "cp949", "gb18030", "big5", "koi8_r"]
# What other code pages look like when read as Western: runs of accents, or signs inside a word.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}|[a-z][‚ƒ„†‡ˆ‰ŠŒŽ˜Ÿ¡-¬¯±³¹¼-¿][a-z]|[a-z][‚Ž]")
_CHUNK = 1 << 22


def read_start(path: Path, size: int, limit: int | None = None) -> bytes:
    """The first bytes of a file that exists and is within the limit."""
    try:
        if not path.is_file():
            cause = "is not an ordinary file" if path.exists() else "there is no such file"
            raise InputError(f"{path}: {cause}. Check the path.")
        fix = "Check that it is the right file, or keep only the part that you need."
        limits.check_size(path, path.stat().st_size, limit or limits.FILE_BYTES, "bytes", fix)
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def decode_text(path: str | Path, encoding: str | None = None, notes: list | None = None) -> str:
    """A scenario's text, with Unix line ends. A guess at a code page is added to `notes`."""
    path = Path(path)
    data = read_start(path, -1, limits.SCENARIO_BYTES)
    text = to_utf8(data, path, encoding, [] if notes is None else notes).decode()
    return text.replace("\r\n", "\n").replace("\r", "\n")


def to_utf8(data: bytes, path: Path, encoding: str | None, notes: list[str]) -> bytes:
    """The same text as valid UTF-8, without a byte-order mark."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    if encoding is None and b"\0" in data[:4096]:
        raise _not_text(path, data)
    if encoding is None and not _is_utf8(data):
        encoding = _code_page(data, path, notes)
    if encoding is not None:
        data = _transcode(data, path, encoding)
    if b"\0" in data:
        raise _not_text(path, data)
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    return data


def _not_text(path: Path, data: bytes) -> InputError:
    line = data.count(b"\n", 0, data.index(b"\0")) + 1
    return InputError(
        f"{path}, line {line}: holds binary data (a NUL byte), not text. "
        "Tables can be CSV, TSV, xlsx, xls, ods, Stata, SPSS or Parquet files."
    )


def _transcode(data: bytes, path: Path, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise InputError(
            f'{path}: there is no encoding {quote(encoding)}. Usual ones are "utf-8" and "cp1252".'
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}, line {line}: this is not {encoding} text. Save the file as UTF-8, "
            f"or name its encoding, as in {option('encoding', 'cp1252')}."
        ) from None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _CHUNK):
            decoder.decode(data[start : start + _CHUNK], final=start + _CHUNK >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave every other byte zero."""
    even, odd = data[:4096:2], data[1:4096:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > 0.4 * len(high) and low.count(0) < 0.05 * len(low):
            return name
    return None


def _code_page(data: bytes, path: Path, notes: list[str]) -> str:
    """No file says which code page it is in, so the choice is reported with a word to check."""
    sample = _foreign_words(data)
    mixed = sample.decode(errors="replace")
    if sum(letter > "\x7f" for letter in mixed) > 4 * mixed.count("\ufffd"):
        return "utf-8"  # with a stray byte, which decoding refuses by its line
    encoding = "cp1252"
    western = sample.decode(encoding, errors="replace")
    if "\ufffd" in western or _NOT_WESTERN.search(western):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else "latin-1"
    word = sample.split(b" ")[0].decode(encoding, errors="replace")
    notes.append(
        f"{path} is not UTF-8, and was read as {encoding}, which gives {quote(word)}. "
        f"If that is wrong, name the encoding, as in {option('encoding', 'cp1250')}."
    )
    return encoding


def _foreign_words(data: bytes) -> bytes:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 40, 0) if first else 0
    words = re.split(rb'[\s,;"]+', data[start : start + 200_000])
    return b" ".join(dict.fromkeys(word for word in words if not word.isascii()))
