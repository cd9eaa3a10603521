"""Which source this is. Checkpoints and the workers of a cluster are compared with it."""

from pathlib import Path

import problems
from montecarlo._kernel.jit import digest

_DIGEST = digest([*Path(__file__).parents[1].rglob("*.py"), *Path(problems.__file__).parent.rglob("*.py")])


def code_digest() -> str:
    """A hash of the source as it was imported, whatever has been done to the files since."""
    return _DIGEST
