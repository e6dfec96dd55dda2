"""Bytes to text: byte-order marks, UTF-8, and a guess with a note for legacy code pages."""

import codecs
import re
from contextlib import suppress
from itertools import islice

from forecastnet.errors import ForecastnetError
from forecastnet.io.parsing import words
from forecastnet.io.parsing.month_names import MONTHS
from forecastnet.notes import note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1254", "cp1251", "cp1253", "cp949", "gb18030", "cp932", "big5", "cp850")
_KNOWN_WORDS = words.DATE | words.CALENDAR | words.DEMAND | words.TEMPERATURE | words.SERIES | set(MONTHS)
# Western text has accents here and there; another script read as cp1252 has runs of them, or signs in words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[A-Za-z][£¥¹³¼½¾¿±ˆ‰‹›ƒ†‡][a-z]|[^\x00-\x7f][¡-¿ƒ†‡ˆ‰]")  # noqa: RUF001
_CELL_EDGE = re.compile(r'[\r\n\t,;|"<>]')
_SHOWN_CHARS, _SHOWN_FROM = 30, 200
_START = 4096  # bytes or characters, that show what kind of file it is
_SAMPLED_BYTES, _SAMPLED_NAMES = 2**22, 500
_DETECTOR_BYTES = 200  # the least on which the detector is any good
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def decode(data: bytes, place: str, encoding: str | None) -> str:
    """The text of a file."""
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise ForecastnetError(
                f"{place}, line {line}: the text is not {encoding}. Give the right --encoding, or save it as UTF-8."
            ) from None
        _refuse_binary(data[:_START].decode("latin-1"), place)
        text = _decode_legacy(data, place)
    _refuse_binary(text[:_START], place)
    return text.removeprefix("\ufeff")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each digit.
    even, odd = data[0:_START:2], data[1:_START:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _refuse_binary(start: str, place: str) -> None:
    if len(re.findall("[\x01-\x08\x0e-\x19]", start)) > len(start) / 50 or not start.strip("\0"):
        raise ForecastnetError(f"{place} is not text, a workbook or Parquet. Save the table as CSV or xlsx.")


def _decode_legacy(data: bytes, place: str) -> str:
    text = data.decode("utf-8", "surrogateescape")
    beyond_ascii = "".join(re.findall(r"[^\x00-\x7f]+", text))
    if 2 * len(_STRAY_BYTE.findall(beyond_ascii)) <= len(beyond_ascii) and not _fits_east_asian(data):
        mended = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text)
        name = _name_at(mended, next(_STRAY_BYTE.finditer(text)).start())
        note(f"{place}: some bytes are not UTF-8 and were read as cp1252, as in {name!r}. Check the names.")
        return mended
    if declared := _declared_encoding(data):
        return data.decode(declared)
    encoding = _guess_code_page(data)
    if encoding is None:
        raise ForecastnetError(f"{place} is in an unknown encoding. Give --encoding, or save it as UTF-8.")
    text = data.decode(encoding, "replace")
    letters = [found.start() for found in islice(re.finditer(r"[^\x00-\x7f]+", text), _SHOWN_FROM)]
    names = list(dict.fromkeys(repr(_name_at(text, at)) for at in letters))
    shown = " and ".join(dict.fromkeys(names[:1] + names[-1:]))  # one from the header, and one from the rows
    note(f"{place} is not UTF-8 and was read as {encoding}, which gives {shown}. If that is wrong, give --encoding.")
    return text


def _name_at(text: str, position: int) -> str:
    """The cell around a position, or as much of it as a note can show."""
    before, after = text[max(position - _SHOWN_CHARS, 0) : position], text[position : position + _SHOWN_CHARS]
    return (_CELL_EDGE.split(before)[-1] + _CELL_EDGE.split(after)[0]).strip()


def _declared_encoding(data: bytes) -> str | None:
    """The encoding that a web page or XML names at its top, if the bytes fit it."""
    if declared := re.search(rb"""<[^>]*(?:charset|encoding)=["']?([\w-]+)""", data[:_START], re.I):
        # Browsers read Latin-1 as its superset, and pages rely on that.
        encoding = re.sub(r"(?i)^(iso-8859-1|latin-?1)$", "cp1252", declared[1].decode())
        with suppress(LookupError, ValueError):
            data.decode(encoding)
            return encoding
    return None


def _fits_east_asian(data: bytes) -> bool:
    """Whether all bytes beyond ASCII pair up as Chinese or Korean do, which can be valid UTF-8 by chance."""
    return all(len(run) % 2 == 0 and min(run) > 0xA0 for run in set(re.findall(rb"[\x80-\xff]+", data)))


def _guess_code_page(data: bytes) -> str | None:
    # Digits say nothing about the code page and would drown the few names that do.
    fields = dict.fromkeys(field for field in re.split(rb'[\r\n\t,;"]+', data[:_SAMPLED_BYTES]) if not field.isascii())
    sample = b" ".join(list(fields)[:_SAMPLED_NAMES])
    readings = {}
    for encoding in _CODE_PAGES:
        with suppress(UnicodeError):
            readings[encoding] = sample.decode(encoding)
    known = {encoding: _count_known_words(text) for encoding, text in readings.items()}
    likeliest = [encoding for encoding, count in known.items() if count == max(known.values())]
    if len(likeliest) == 1 or ("cp1252" in likeliest and not _NOT_WESTERN.search(readings["cp1252"])):
        return likeliest[0]
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join([sample] * (1 + _DETECTOR_BYTES // len(sample))), cp_isolation=likeliest).best()
    return best.encoding if best else None


def _count_known_words(text: str) -> int:
    folded = (words.fold(word) for word in re.findall(r"[^\W\d_]+", text) if not word.isascii())
    # A wrong code page cuts names into scraps, and a scrap of two Latin letters is easily some known word.
    return sum(word in _KNOWN_WORDS for word in folded if len(word) > 2 or not word.isascii())
