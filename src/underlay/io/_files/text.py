"""Bytes to text: the one place where an encoding is chosen."""

import codecs
import json
import logging
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from itertools import islice
from typing import Any, TextIO

from underlay._common.arguments import PathLike
from underlay.errors import InputError, shown
from underlay.io._files import limits
from underlay.io._files.source import Kind, Source, chunks, first_bytes, open_source

log = logging.getLogger(__name__)

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "cp950"]
# Western text has its accents one or two at a time, next to plain letters.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}|(?<![A-Za-z])[\x80-\xff]{2}")
_UTF8_ACCENT = re.compile(rb"[A-Za-z]\xc3[\x80-\xbf](?![\x80-\xff])")


def read_text(path: PathLike | Source, encoding: str | None = None) -> str:
    """Return the whole of a small text file, such as JSON or TOML, with ``\\n`` for line ends."""
    with open_source(path) as source:
        limits.check_bytes(source.name, source.stream.seek(0, 2), limits.MOST_DOCUMENT_BYTES)
        with open_text(source, encoding) as text:
            return text.read().replace("\r\n", "\n").replace("\r", "\n")


def read_json(path: PathLike | Source, encoding: str | None = None) -> Any:
    """Parse a JSON file. A key that an object has twice is an error, as one value would be lost."""

    def as_object(items: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(items)) < len(items):
            ((key, _),) = Counter(key for key, _ in items).most_common(1)
            raise InputError(f"{source.name} has {shown(key)} twice.")
        return found

    with open_source(path) as source:
        text = read_text(source, encoding)
    try:
        return json.loads(text, object_pairs_hook=as_object)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source.name}, line {error.lineno}, column {error.colno} is not JSON: {error.msg}."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{source.name} has JSON too deep, or a number too long.") from None


@contextmanager
def open_text(source: Source, encoding: str | None = None) -> Iterator[TextIO]:
    """Open a source as text, line ends untouched, having checked that all of it decodes.

    A byte-order mark decides the encoding, then `encoding`, then UTF-8. Failing those, a code page
    is guessed, with a note.
    """
    if source.kind != Kind.TEXT:
        raise InputError(f"{source.name} is in the {source.kind} format, where text is needed.")
    encoding = _marked(first_bytes(source.stream, 64)) or _known(encoding)
    fault = _first_fault(source, encoding or "utf-8")
    if fault and not encoding:
        encoding = _guess(source, fault)
        fault = _first_fault(source, encoding)
    if fault:
        raise InputError(
            f"{source.name}, line {fault}: this is not {encoding} text. "
            "Save the file as UTF-8, or set the encoding option."
        )
    source.stream.seek(0)
    text = TextIOWrapper(source.stream, encoding or "utf-8", newline="")
    try:
        yield text
    finally:
        text.detach()


def _marked(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return None


def _known(encoding: str | None) -> str | None:
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(
            f"encoding is {encoding!r}, which is unknown. Try utf-8, cp1252, gbk or shift_jis."
        ) from None
    return encoding


def _first_fault(source: Source, encoding: str) -> int | None:
    """Return the first line that does not decode; raise if the file is no text in any encoding."""
    decoder = codecs.getincrementaldecoder(encoding)()
    source.stream.seek(0)
    line, unbroken = 1, 0
    try:
        for chunk in chunks(source.stream):
            text = decoder.decode(chunk)
            before, nul, _ = text.partition("\0")
            breaks = before.count("\n") or before.count("\r")
            line += breaks
            if nul:
                raise InputError(
                    f"{source.name}, line {line} has a NUL byte: it is not plain text. "
                    "Save it as CSV, xlsx, npz, or .mat with -v7."
                )
            unbroken = 0 if breaks else unbroken + len(chunk)
            limits.check_bytes(f"{source.name}, line {line}", unbroken, limits.MOST_LINE_BYTES)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    except UnicodeError:
        return line
    return None


def _guess(source: Source, fault: int) -> str:
    """Guess a code page from the lines that are not ASCII, and say what was guessed."""
    _first_fault(source, "latin-1")  # Any bytes decode, so this refuses only what is not text.
    source.stream.seek(0)
    lines = (line for chunk in chunks(source.stream) for line in chunk.splitlines())
    sample = list(islice((line[:2000] for line in lines if not line.isascii()), 200))
    words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", b" ".join(sample)))
    is_utf8 = (line.decode(errors="ignore").encode() == line for line in sample)
    if any(is_utf8) or _UTF8_ACCENT.search(words):
        encoding = None  # Some of it is UTF-8, so one id may be spelt in two ways.
    elif _NOT_WESTERN.search(words):
        from charset_normalizer import from_bytes

        best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else None
    else:
        encoding = "cp1252"
    if not encoding:
        raise InputError(
            f"{source.name}, line {fault}: this is not UTF-8, and the file's encoding is mixed or "
            "unclear. Save it as UTF-8, or set the encoding option."
        )
    log.warning(
        "%s is not UTF-8. It is read as %s, which gives %r on line %d; if that is wrong, set the "
        "encoding option.",
        source.name,
        encoding,
        words.split(b" ")[0].decode(encoding, "replace")[:40],
        fault,
    )
    return encoding
