"""The bytes of an equation file, as editors save them, turned into text."""

import codecs

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(data: bytes, encoding: str | None = None) -> str:
    """Without an `encoding`: what a byte-order mark says, or UTF-16, UTF-8 or Windows-1252."""
    encoding = encoding or marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise ValueError(
                f"the file is not valid {encoding} at byte {error.start}; name its encoding"
            ) from None
    return data.decode("cp1252", errors="replace")


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    # Formulas are mostly ASCII, so unmarked UTF-16 has a zero in many a pair of bytes.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
