"""Which of the old code pages a text is in. Read in the wrong one, its words are odd: Häme becomes HŠme or H„me."""

import re
from itertools import islice

_WINDOWS, _MAC, _DOS = "Windows-1252", "Mac-Roman", "cp850"
_SMALL = "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþßšžœ"
_CAPITAL = _SMALL.replace("ß", "").upper()
_ACCENTED, _LETTER = f"[{_SMALL}{_CAPITAL}]", f"[A-Za-z{_SMALL}{_CAPITAL}]"
_ODD = re.compile(
    "|".join(
        [
            f"[^\0-\x7f{_SMALL}{_CAPITAL}\xa0€£¥§°ºª½²×±©®´·«»–—‘’“”„…‰]",
            f"[a-z{_SMALL}][{_CAPITAL}]|[A-Z{_CAPITAL}][{_CAPITAL}][a-z]{{2}}|[A-Z]{{2}}[{_SMALL.replace('ß', '')}]",
            f"(?<={_LETTER})[€£¥§½×±©«»“”„…‰](?={_LETTER})|(?<=[a-z])[„‰]|(?<!\\S)[‰…]{_LETTER}|€[a-z]{{3}}",
            f"\\d ?{_ACCENTED}(?!{_LETTER})|(?<!{_LETTER}){_ACCENTED} ?\\d|[šŠžŽ]{{2}}",
        ]
    )
)
_STRETCH = re.compile(rb"[\x80-\xff]+")
_STRETCHES_TRIED, _AROUND = 2000, 3


def code_page(data: bytes) -> str:
    """Windows', unless another reads far better. Lines that end in a carriage return alone are an old Mac's."""
    found = islice(_STRETCH.finditer(data), _STRETCHES_TRIED)
    sample = b"\n".join(data[max(each.start() - _AROUND, 0) : each.end() + _AROUND] for each in found)
    odd = {page: len(_ODD.findall(sample.decode(page, errors="replace"))) for page in (_WINDOWS, _MAC, _DOS)}
    if data.count(b"\r") > data.count(b"\n") + 1 or b"\n" not in data:
        return min((_MAC, _WINDOWS), key=odd.__getitem__)
    other = min((_MAC, _DOS), key=odd.__getitem__)
    return other if 4 * odd[other] < odd[_WINDOWS] else _WINDOWS
