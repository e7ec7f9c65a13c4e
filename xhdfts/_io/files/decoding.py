"""Bytes as text, whatever the encoding that they were saved in."""

import codecs
import re
import unicodedata

from xhdfts._errors import InputError, either, option
from xhdfts._io.report import fault

# UTF-32 first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What spreadsheets save, most common first: a few place names are too little text to tell
# every code page apart.
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER_PAGES = ("cp932", "cp1251", "gb18030", "cp949", "cp950", "euc_jp", "cp1253", "cp1257")
_PUNCTUATION = "\xa0\u2018\u2019\u201c\u201d\u2013\u2014…©®°†‡§€£±·«»¹²³"
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
    b"\x89HDF": "a netCDF file, which xarray.open_dataset reads",
    b"CDF\x01": "a netCDF file, which xarray.open_dataset reads",
    b"%PDF": "a PDF",
}


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """Give the text with plain line ends, and the code page if it had to be guessed."""
    for magic, kind in _FORMATS.items():
        if data.startswith(magic):
            remedy = "This reader takes CSV, other text and xlsx"
            frames = ", and any DataFrame, such as pandas.read_excel(path, header=None)."
            raise InputError(f"{name} is {kind}.", remedy + either(python=frames, command="."))
    chosen = encoding or marked_encoding(data)
    if chosen is None and b"\0" in data:
        raise _binary(name, data.count(b"\n", 0, data.index(b"\0")) + 1)
    text, guess = (_strictly(data, name, chosen), None) if chosen else _unmarked(data, name)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if "\0" in text:
        raise _binary(name, text.count("\n", 0, text.index("\0")) + 1)
    if re.match(r"\s*<(!doctype|html|head|body|\?xml)", text[:1000], re.IGNORECASE):
        raise ValueError(
            f"{name} is a web page, not a table: perhaps a login or error page was saved in place "
            f"of the data. Download it again."
        )
    return text, guess


def marked_encoding(data: bytes) -> str | None:
    """Give the encoding that a byte-order mark, or the zero bytes of UTF-16, declare."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _binary(name: str, line: int) -> ValueError:
    return fault(name, line, "it holds binary data, not text. Save it again as CSV or xlsx.")


def _unmarked(data: bytes, name: str) -> tuple[str, str | None]:
    text = data.decode(errors="surrogateescape")
    if text.isascii() or not (stray := _STRAY_BYTE.search(text)):
        return text, None
    if _is_mostly_utf8(text[: stray.start() + 2**20]):
        mended = _STRAY_BYTE.sub(
            lambda byte: bytes([ord(byte[0]) % 256]).decode("cp1252", "replace"), text
        )
        return mended, "UTF-8 mixed with cp1252"
    if page := _guess(data):
        return _strictly(data, name, page), page
    raise fault(
        name,
        text.count("\n", 0, stray.start()) + 1,
        "the text is not UTF-8, and its encoding cannot be told.",
        "Save the file again as UTF-8, or name the encoding, as in "
        + option("encoding", "cp1252")
        + ".",
    )


def _is_mostly_utf8(text: str) -> bool:
    """Tell whether bytes that are not UTF-8 are the exception, as after an edit on Windows."""
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return 4 * len(_STRAY_BYTE.findall(text)) <= foreign


def _strictly(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(
            f"Unknown encoding {encoding!r} for {name}; give one such as 'utf-8' or 'cp1252'."
        ) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise fault(
            name, line, f"the text is not valid {encoding}. Save the file again as UTF-8."
        ) from None


def _guess(data: bytes) -> str | None:
    """Choose a code page from the cells that are not ASCII."""
    from charset_normalizer import from_bytes

    cells = (cell for cell in re.split(rb"[,;\t\r\n\"]", data[: 2**23]) if not cell.isascii())
    sample = b" ".join(dict.fromkeys(cells))[:20_000]
    for page in _LATIN_PAGES:
        if _is_plausible_latin(sample.decode(page, "replace")):
            return page
    matches = from_bytes(sample, cp_isolation=list(_OTHER_PAGES), threshold=0.5)
    # Half-width katakana are what cp932 makes of other scripts; tables seldom hold them.
    likely = [match for match in matches if not re.search("[\uff61-\uff9f]", str(match))]
    japanese = [match for match in likely if re.search("[年歳男女県]", str(match))]
    return (japanese or likely)[0].encoding if likely else None


def _is_plausible_latin(text: str) -> bool:
    """Tell whether text reads as words with a few accents, not as another script misread."""
    accents = {char for char in text if not char.isascii() and char not in _PUNCTUATION}
    if not all(unicodedata.name(char, "").startswith("LATIN") for char in accents):
        return False
    foreign = r"[^\x00-\x7f\xa0]"
    jumble = rf"{foreign}{{4}}|[a-z](?=[A-Z\xc0-\xde\u017d\u0160\u0178]){foreign}"
    symbol_in_word = r"[a-zA-Z][†‡§£±¹³…][a-z]|£[a-z\xdf-\xff]"
    return not re.search(f"{jumble}|{symbol_in_word}", text)
