"""Lengths of time as people write them: 90, 90s, 2m, 1h30m or 0:02:00."""

import math
import re

from problems import checks

LONGEST_SECONDS = 30 * 86400

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_PART = r"(\d+\.?\d*(?:e\d+)?|\.\d+)\s*(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:(?:ou)?rs?)?|d(?:ays?)?)\s*"


def read_seconds(name: str, given: object, least: float = 0.0) -> float:
    """The seconds that the argument `name` stands for: a number of them, text, or a `timedelta`."""
    seconds = _seconds(given)
    if not least <= seconds <= LONGEST_SECONDS:
        checks.refuse(name, given, f"a time from {least:g} s to 30 days, written like 90, 90s, 2m or 1h")
    return seconds


def _seconds(given: object) -> float:
    if hasattr(given, "total_seconds"):
        return float(given.total_seconds())
    text = str(given).strip().lower()
    if len(text) > 40:
        return math.nan
    if re.fullmatch(f"(?:{_PART})+", text):
        return sum(float(number) * _UNITS[unit[0]] for number, unit in re.findall(_PART, text))
    if re.fullmatch(r"\d+:\d\d:\d\d", text):
        return sum(int(part) * unit for part, unit in zip(text.split(":"), (3600, 60, 1), strict=True))
    try:
        return float(text)
    except ValueError:
        return math.nan
