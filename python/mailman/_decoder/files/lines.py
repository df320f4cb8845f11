"""From bytes to numbered lines, however the file was saved."""

import codecs
import re
import unicodedata

from .matrix import FileError

Line = tuple[int, str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A spreadsheet's error value, such as #REF!, is a broken cell and no comment.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|%|//")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:4096].count(0) > len(data[:4096]) // 3:
        encoding = "utf-16-le" if data[1:4096:2].count(0) > data[:4096:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise FileError(f"it starts as {encoding} text, but does not go on so") from None
        # Only titles and comments have letters, so the exact code page does not matter.
        return data.removeprefix(codecs.BOM_UTF8).decode("latin-1")


def split(content: str) -> list[Line]:
    """The lines that are not blank, without comments. Octave's "# name: H" becomes "H ="."""
    content = content.rstrip("\x1a\x00")
    if "\x00" in content:
        raise FileError("it is neither text nor a .npy, .npz or .mat file")
    if not content.isascii():
        content = unicodedata.normalize("NFKC", content).translate(_INVISIBLE)
    lines = []
    skip = False
    for number, line in enumerate(re.split("\r*\n|[\r\x85\u2028]", content), start=1):
        if skip:
            skip = False
            continue
        if "#" in line or "%" in line or "//" in line:
            if re.match(r"\s*#\s*type:.*(sparse|diagonal|permutation)", line):
                raise FileError("Octave's compact matrices are not read; save full(H)", number)
            line = re.sub(r"/\*.*?\*/", " ", line)  # a C comment may hold any of the other marks
            skip = re.match(r"\s*#\s*ndims:", line) is not None  # its sizes follow
            name = re.fullmatch(r"\s*#\s*name:\s*(\w+)\s*", line)
            if not re.match(r'"?#"?[,;\t]', line):  # a spreadsheet's heading for row numbers
                line = f"{name[1]} =" if name else _COMMENT.split(line, maxsplit=1)[0]
        if line.strip(" \t\f\v,;\"'") and not line.startswith("```"):
            lines.append((number, line))
    return lines
