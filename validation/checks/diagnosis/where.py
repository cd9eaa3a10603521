"""The problems in which a mistake shows, in the keys and words of `solves`."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from problems import Box, Problem

Where = dict[str, list[Any]]

_CHANCE = 0.01
"""A kind of problem is singled out if wrong answers that fell at random would so seldom keep to it."""

_WORDS: dict[str, dict[Any, str]] = {
    "dimensions": {1: "on the line", 2: "in the plane", 3: "in space"},
    "starts": {"point": "from point starts", "uniform": "from uniform starts"},
    "walls": {
        "reflecting": "with reflecting walls",
        "finite": "with partly reactive walls",
        "absorbing": "with an absorbing wall",
    },
    "reactivities": {"one": "with equal walls", "several": "with unequal walls"},
}


@lru_cache(1024)
def kinds(problem: Problem) -> dict[str, Any]:
    """The problem's word for each key that applies to it."""
    given, found = vars(problem), dict[str, Any]()
    if domain := given.get("domain"):
        found |= {
            "dimensions": domain.dimension,
            "domains": "box" if Box.fits(domain) else type(domain).__name__,
        }
    if hasattr(problem, "start"):
        found["starts"] = "point" if isinstance(problem.start, tuple) else "uniform"
    q = set(np.ravel(given.get("reactivity", 0)))
    found["walls"] = "absorbing" if math.inf in q else "finite" if any(q) else "reflecting"
    return found | {"reactivities": "several" if len(q) > 1 else "one", "observables": type(problem).__name__}


def covers(where: Where, problem: Problem) -> bool:
    own = kinds(problem)
    return all(own.get(key) in words for key, words in where.items())


def narrowest(problems: Sequence[Problem], among: Sequence[Problem]) -> Where:
    """The least that holds these problems, without the keys that exclude none of the others."""
    each, others = list(map(kinds, problems)), list(map(kinds, among))
    found = {key: sorted({own[key] for own in each}) for key in each[0] if all(key in own for own in each)}
    return {key: words for key, words in found.items() if any(own.get(key) not in words for own in others)}


def contrast(wrong: Sequence[Problem], right: Sequence[Problem], chance: float = _CHANCE) -> Where:
    """What sets the wrong problems apart from the right ones, key by key, while that is more than chance."""
    candidates, found = narrowest(wrong, right) if wrong else {}, Where()
    while candidates:
        left = {key: [p for p in right if covers({key: words}, p)] for key, words in candidates.items()}
        key = min(left, key=lambda key: len(left[key]))
        count = len(wrong)
        if math.comb(count + len(left[key]), count) / math.comb(count + len(right), count) >= chance:
            break
        found[key], right = candidates.pop(key), left[key]
    return found


def in_words(where: Where) -> str:
    """Such as "in the plane, from uniform starts"."""
    parts = []
    for key, words in where.items():
        if key in _WORDS:
            parts.append(" or ".join(_WORDS[key][word] for word in words))
        else:
            parts.append({"domains": "in a ", "observables": "for "}[key] + " or ".join(words))
    return ", ".join(parts)
