"""Which legacy code pages make sense of some bytes.

A task file holds only a few words beyond ASCII, too few for a statistical detector, which names
one page however weak the evidence. So each page is asked whether its reading looks like writing.
"""

import re
from collections.abc import Iterable
from itertools import filterfalse, islice, pairwise

from charset_normalizer.constant import COMMON_CHINESE_CHARACTERS

# The bytes of each standard's everyday characters and punctuation. Korean shares those of GBK,
# and is listed so that it is not taken for Chinese.
_EVERYDAY = {
    "gbk": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa2\xa4-\xc5].|\xc6[\x40-\x7e]", re.DOTALL),
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
}
_WAREHOUSE_WORDS = "货架仓库订单任务拣选区位站台号箱托盘储层排貨倉庫訂單務揀選區臺號盤儲層"
_FAMILIAR = frozenset(COMMON_CHINESE_CHARACTERS + _WAREHOUSE_WORDS)
_WESTERN_SIGNS = re.compile("[\xa0€£§©®°±²³µ·«»¿¡ºª½¼¾\xd7\u2013\u2014\u2018-\u201e…•™]")
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_SAMPLE_SIZE = 2000  # lines, and characters of each


def likely_code_pages(data: bytes, expected: Iterable[str] = ()) -> list[str]:
    """One page if the evidence is clear; else several, or none."""
    readings = {page: sample for page in ("cp1252", *_EVERYDAY) if (sample := _sample(data, page))}
    telling = [word for word in expected if not word.isascii()]
    if matching := [page for page in readings if any(word in readings[page] for word in telling)]:
        return matching
    pages = [page for page, sample in readings.items() if _looks_like_writing(sample, page)]
    shares = {page: _familiar_share(readings[page]) for page in pages}
    for page, share in shares.items():
        if share >= 0.4 and all(other <= share / 2 for p, other in shares.items() if p != page):
            return [page]
    return pages


def sample_word(data: bytes, page: str) -> str:
    return str(_WORD.findall(_sample(data, page))[0])


def _sample(data: bytes, page: str) -> str:
    """The first lines that go beyond ASCII, or nothing if the bytes are not of this page."""
    try:
        lines = data.decode(page).split("\n")
    except UnicodeDecodeError:
        return ""
    starts = (line[:_SAMPLE_SIZE] for line in lines)
    return "\n".join(islice(filterfalse(str.isascii, starts), _SAMPLE_SIZE))


def _looks_like_writing(sample: str, page: str) -> bool:
    if page == "cp1252":
        verdicts = [_is_western(word) for word in set(_WORD.findall(sample))]
        return sum(verdicts) >= 0.9 * len(verdicts)
    characters = [char.encode(page) for char in set(sample) if not char.isascii()]
    everyday = sum(bool(_EVERYDAY[page].fullmatch(character)) for character in characters)
    # An accent and the letter after it can pass for one character, but seldom for neighbours.
    in_a_latin_word = re.search("[A-Za-z][^\x00-\x7f][a-z]|[^\x00-\x7f][a-z]{2}", sample)
    if in_a_latin_word and not re.search("[^\x00-\x7f]{2}", sample):
        return False
    return everyday >= 0.75 * len(characters)


def _is_western(word: str) -> bool:
    """Accents come one or two at a time among plain letters, and signs stand at the edges."""
    if re.search("[^\x00-\x7f]{4}|[ÂÃâ][\x80-\xbf\u0152-\u2122]", word):  # the latter is UTF-8
        return False
    parts = [part for part in _WESTERN_SIGNS.split(word) if not part.isascii()]
    if len(word) > 1 and not re.search("[A-Za-z]", word):
        return not parts and "\xa0" in word
    return all(
        part.isalpha()
        and not any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(part))
        for part in parts
    )


def _familiar_share(sample: str) -> float:
    characters = {char for char in sample if not char.isascii()}
    familiar = len(characters & _FAMILIAR)
    return familiar / len(characters) if familiar > 1 else 0.0  # one may be chance
