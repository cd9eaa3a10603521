"""The headings of a table's columns: their names, and the units that go with them."""

import re
import unicodedata

_LONGEST = 200
_SCALE = re.compile(
    r"[%‰]|per ?(?:cent|mil)|\b(?:pct|pp[mb]|log\d*|ln|db|rel|relative|thousands?|millions?)\b"
    r"|\d\.?e[-+]?\d+|10 ?(?:\^|\*\*|[-\u2212]) ?[-+{(]*\d+|(?:^|[x\xd7*/] ?)(?:0?\.0*1|10+)\b"
)
_LENGTHS = {
    "nm": "nanometre",
    "um": "micrometre micron μm",
    "mm": "millimetre",
    "cm": "centimetre",
    "dm": "decimetre",
    "m": "metre",
    "km": "kilometre",
    "å": "angstrom",
    "in": "inch inche",
    "ft": "foot feet",
    "px": "pixel",
}
_SYMBOLS = {name: symbol for symbol, names in _LENGTHS.items() for name in (symbol, *names.split())}


def letters(heading: str) -> str:
    """A heading without its case, punctuation and unit: 'Std. Error (m)' gives 'stderror'."""
    return re.sub(r"[(\[].*|[^a-z0-9]", "", heading[:_LONGEST].casefold())


def unit(heading: str) -> str:
    """What `letters` leaves out that may change a number's meaning: 'SE (%)' and 'SE %' give '%'."""
    found = re.findall(r"[%‰(\[].*", _plain(heading))
    return " ".join(re.sub(r"[()\[\]]", " ", " ".join(found)).split())


def scale(heading: str) -> str:
    """The part of the unit that rescales the numbers, such as '%', '1e-3' or 'relative', or nothing."""
    return " ".join(_SCALE.findall(unit(heading)))


def length_unit(heading: str) -> str:
    """The symbol of the unit of length in 'x (mm)', 'x_mm', 'x/mm' or 'x in millimetres', or nothing."""
    words = re.findall(r"[^\W\d_]+", _plain(heading).replace("meter", "metre"))[1:]
    symbols = [_SYMBOLS.get(word if len(word) < 4 else word.removesuffix("s")) for word in words]
    return next(filter(None, reversed(symbols)), "")


def _plain(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading[:_LONGEST]).casefold()
