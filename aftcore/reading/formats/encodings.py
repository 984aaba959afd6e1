"""Text in any usual encoding, as UTF-8."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterable
from itertools import islice

from aftcore.findings import Finding, Remedy
from aftcore.reading.messages import Question

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "mac_roman",
    "cp850",
    "cp932",
    "gb18030",
    "cp949",
]
# Text made only of Hangul, or of the commoner Chinese characters, with punctuation and accented letters. Hangul's
# codes lie within the Chinese ones, so it comes first.
_EVERYDAY = {
    "cp949": rb"(?:[\x00-\x7f]|[\xa1-\xa3\xb0-\xc8][\xa1-\xfe])*",
    "gb18030": rb"(?:[\x00-\x7f]|[\xa1-\xa3\xa8\xb0-\xd7][\xa1-\xfe])*",
}
_SAMPLE_BYTES = 2**23


def as_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, list[Finding]]:
    """The text, and a note if its encoding was guessed."""
    notes = []
    encoding = next((marked for mark, marked in _MARKS if data.startswith(mark)), encoding)
    head = data[:200]
    if not encoding and head.count(0) * 3 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not encoding and not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            if mended := _mended_utf8(data):
                data = mended
                notes.append(
                    Finding(
                        "Some of the text is not UTF-8 and was read as cp1252. Check any accented letters.",
                        "guessed_encoding",
                    )
                )
            else:
                encoding = _code_page(data)
                notes.append(_guessed(encoding))
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except (UnicodeError, LookupError) as error:
            raise _not_in(name, encoding) from error
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r\r\n" in data[:_SAMPLE_BYTES]:
        data = data.replace(b"\r\r\n", b"\n")
    return data.rstrip(b"\x1a"), notes


def field_decoder(
    name: str, fields: Iterable[str], encoding: str | None
) -> tuple[Callable[[str], str], list[Finding]]:
    """How to decode a file's `fields`, which were read a letter for a byte, and a note if that was guessed.

    A field of fixed width may end in the middle of a letter, which is dropped.
    """

    def decode(field: str, page: str, errors: str = "strict") -> str:
        return codecs.getincrementaldecoder(page)(errors).decode(field.encode("latin-1"))

    if not (foreign := [field for field in fields if not field.isascii()]):
        return str, []
    try:
        decoded = [decode(field, encoding or "utf-8") for field in foreign]
    except (UnicodeError, LookupError, TypeError, AssertionError) as error:
        if encoding:
            raise _not_in(name, encoding) from error
        decoded = []
    if encoding or not all(map(str.isascii, decoded)):
        return lambda field: decode(field, encoding or "utf-8"), []
    page = _code_page("\n".join(foreign).encode("latin-1"))
    return lambda field: decode(field, page, "replace"), [_guessed(page)]


def _guessed(encoding: str) -> Finding:
    return Finding(
        f"The text is not UTF-8 and was read as {encoding}.",
        "guessed_encoding",
        option="encoding",
        remedies=[Remedy("If any letters look wrong", {"encoding": "NAME"})],
    )


def _not_in(name: str, encoding: str) -> Question:
    return Question(
        f"{name} cannot be read as {encoding} text. Save it as CSV UTF-8, or name its encoding.",
        "encoding",
        use=[{"encoding": "NAME"}],
    )


def _mended_utf8(data: bytes) -> bytes | None:
    """UTF-8 into which a few Windows letters have strayed, as when two files are joined. None for other text."""
    text = data.decode(errors="surrogateescape")
    strays = len(data) - len(text.encode(errors="ignore"))
    accented = len(text) - strays - len(text.encode("ascii", errors="ignore"))
    if accented < 3 * strays:
        return None
    letters = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
    return text.translate(letters).encode()


def _code_page(data: bytes) -> str:
    """Windows Western where that gives plausible words, since detection is unsure on so little text."""
    import charset_normalizer

    cells = dict.fromkeys(re.split(rb'[,;\t\r\n"]', data[:_SAMPLE_BYTES]))
    sample = b" ".join(islice((cell for cell in cells if not cell.isascii()), 2000))
    for page in ("cp1252", "mac_roman", "cp850"):
        if _reads_as_western(sample.decode(page, errors="replace")):
            return page
    for page, everyday in _EVERYDAY.items():
        if re.fullmatch(everyday, sample):
            return page
    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _reads_as_western(text: str) -> bool:
    if re.search(r"[^\x00-\x7f]{4}|[a-z][À-Þ]|(?<!\S)[À-ÿ][^\x00-\x7f]+(?!\S)", text):
        return False
    for found in re.finditer(r"[^\x00-\x7f]", text):
        letter = unicodedata.category(found[0]) in ("Ll", "Lu") and found[0] <= "ÿ"
        inside_word = text[found.start() - 1 : found.start()].isalpha() and text[found.end() :][:1].isalpha()
        if not (letter or found[0] in "’–\xa0œ" or (found[0] in "°±²³€£§×·‘“”—…½®«»" and not inside_word)):
            return False
    return True
