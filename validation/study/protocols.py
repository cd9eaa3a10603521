"""The MRI protocol of a study's table: files that stand for a waveform and its gradients."""

from pathlib import Path
from typing import Any

from problems import Domain, read_fsl, read_scheme
from validation.study.errors import Misplaced, lower_keys, unknown
from validation.study.problem_data import build_waveform
from validation.study.schema import Options

_KEYS = ("scheme", "bvals", "bvecs", "unit", "timing")


def measurements(given: Options, domain: Domain, folder: Path) -> dict[str, Options]:
    """The problem's arguments for each of the protocol's waveforms, by what that adds to the id."""
    given = dict(given)
    if clash := given.keys() & {"gradients", "b_values", "directions"}:
        raise Misplaced("protocol", f"a protocol brings its own gradients, so give no {min(clash)}")
    waveform = build_waveform(given["waveform"]) if "waveform" in given else None
    try:
        table = _table(given.pop("protocol"))
        paths = {key: folder / Path(str(table[key])).expanduser() for key in table.keys() & _KEYS[:3]}
        if paths.keys() == {"scheme"} and "unit" not in table:
            found = read_scheme(paths["scheme"], waveform)
        elif paths.keys() == {"bvals", "bvecs"}:
            found = [read_fsl(paths["bvals"], paths["bvecs"], waveform, table.get("unit"))]
        else:
            raise ValueError("a protocol has a scheme, or else bvals and bvecs, which may have a unit")
        if table.get("timing") == "only":
            if len(found) > 1:
                raise ValueError(
                    f"the scheme has {len(found)} timings, and a problem has one. Put it in a study, or "
                    f"take one of them with SCHEME,0 to SCHEME,{len(found) - 1}"
                )
        elif "timing" in table:
            if table["timing"] not in range(len(found)):
                raise ValueError(f"timing must be from 0 to {len(found) - 1}, got {table['timing']!r:.40}")
            found = [found[int(table["timing"])]]
        return {
            f"/timing={k}" * (len(found) > 1): given
            | {"waveform": each.waveform, "gradients": each.gradients_in(domain)}
            for k, each in enumerate(found)
        }
    except ValueError as error:
        raise Misplaced("protocol", str(error)) from None


def _table(given: Any) -> Options:
    if isinstance(given, str):
        return {"scheme": given}
    if not isinstance(given, dict):
        raise ValueError(
            f"protocol must be a scheme file or {{ bvals = ..., bvecs = ... }}, got {given!r:.60}"
        )
    for key in (table := lower_keys(given)):
        if key not in _KEYS:
            raise ValueError(unknown("key", key, _KEYS))
    return dict(table)
