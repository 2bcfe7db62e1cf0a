"""From bytes to lines, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Generator
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from host.recordings import limits
from host.recordings.contents import Remarks, Unreadable
from host.terminal import progress

_BATCH = 1 << 20
_SLOW_BYTES = 30 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1251", "cp932", "gbk", "cp949", "cp950", "cp1253"]
# Padding from SD cards, DOS's end mark, and the byte-order marks of joined files.
_INVISIBLE = "\0\x1a\ufeff\u200b"
_COLOURS = re.compile(r"\x1b\[[\d;]*m")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A stray byte is most often an accent that a Windows program put into UTF-8."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("myoforge-western", _as_western)


def choose_encoding(path: Path, given: str | None, remarks: Remarks) -> str:
    with path.open("rb") as file:
        start = file.read(4096)
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if marked:
        return marked
    if given:
        try:
            b"0000".decode(given)
        except (LookupError, ValueError):
            raise Unreadable(f"--encoding {given} is unknown. Try cp1252 or utf-16.") from None
        return given
    for name, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[zeros::2].count(0) > len(start) / 4 > 4 * start[others::2].count(0):
            return name
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > 8 + len(start) / 50:
        raise Unreadable(
            "this is neither text nor a format that myoforge knows. "
            "Export it as CSV, EDF, WAV, MATLAB or NumPy. Bare samples take --binary int16."
        )
    foreign = _first_foreign_lines(path)
    if not foreign:
        return "utf-8"
    encoding = _code_page(b" ".join(foreign))
    example = foreign[0].decode(encoding, "myoforge-western")[:40]
    remarks.warnings.append(
        f"The text is not valid UTF-8 and is read as {encoding}, which gives '{example}'. "
        "If that looks wrong, give --encoding."
    )
    return encoding


def open_text(path: Path, encoding: str) -> TextIO:
    return path.open(encoding=encoding, errors="myoforge-western")


def batches_of_lines(path: Path, encoding: str) -> Generator[list[str], None, None]:
    """About a megabyte at a time. A file that ends in a line break ends in an empty line."""
    size = path.stat().st_size
    with ExitStack() as stack:
        file = stack.enter_context(open_text(path, encoding))
        slow = size > _SLOW_BYTES
        advance = stack.enter_context(progress(f"Reading {path.name}", size)) if slow else None
        text = file.read(_BATCH)
        while text:
            text += file.readline(limits.LINE_CHARACTERS)
            following = file.read(_BATCH)
            if following and not text.endswith("\n") and len(text.strip("\0")) > _BATCH:
                raise Unreadable(
                    f"a line is over {limits.LINE_CHARACTERS} characters long. "
                    "Save it with a row per sample and a column per channel."
                )
            if advance:
                advance(len(text))
            for character in _INVISIBLE:
                text = text.replace(character, "") if character in text else text
            text = _COLOURS.sub("", text) if "\x1b" in text else text
            yield (text.removesuffix("\n") if following else text).split("\n")
            text = following


def _first_foreign_lines(path: Path) -> list[bytes]:
    """Cells with bytes that UTF-8 cannot hold; none if the file is UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while block := file.read(_BATCH):
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                cells = (cell for cell in re.split(rb"[\r\n,;\t]", block) if not cell.isascii())
                return list(dict.fromkeys(cells))[:200] or [b""]
    return []


def _code_page(text: bytes) -> str:
    """Western text has an accent here and there; other scripts have hardly a plain letter."""
    decoded = text.decode("utf-8", "replace")
    if 2 * decoded.count("\ufffd") <= len(re.findall(r"[^\x00-\x7f]", decoded)):
        return "utf-8"
    if len(re.findall(rb"[\x80-\xff]", text)) <= len(re.findall(rb"[A-Za-z]", text)) + 2:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(text, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
