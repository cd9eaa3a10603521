"""Runs the chosen items, judges their claims, and writes the result."""

from collections.abc import Sequence
from concurrent.futures import as_completed
from pathlib import Path

from problems import checks
from validation.checks.plan import selector
from validation.files import plain, read_json, to_json, write_whole
from validation.paper import _figure
from validation.paper._agreement import cross_checks
from validation.paper._claims import judge
from validation.paper._item import Item
from validation.paper._lab import Lab, settings
from validation.paper._page import Record, page
from validation.paper.items import ITEMS
from validation.running.progress import progress_bar
from validation.solvers.engine import Engine, NoAnswer
from validation.solvers.provenance import provenance
from validation.solvers.registry import BUILT_IN

FORMAT_VERSION = 1

FALSE_ALARM = 1e-3
"""For the cross-checks of a whole run. Each item has an equal share, so it fares the same when run alone."""

IDS = {f"{number:02}-{item.name}": item for number, item in enumerate(ITEMS, 1)}


def run(
    out: Path,
    patterns: Sequence[str] = (),
    seed: int = 1,
    jobs: int | None = None,
    walkers: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
) -> list[Record]:
    """The records of the items that were run. Other items in `out` stay, with their own provenance."""
    ids = select(patterns)
    if walkers is not None:
        checks.integer("walkers", walkers, Item.fewest_walkers, max(item.paper_walkers for item in ITEMS))
    _kept(out, ids)  # Refuse an unfit folder before the work, not after it.
    with Engine(BUILT_IN, seed=seed, jobs=jobs, scheduler=scheduler) as engine:
        # Items beyond the paper count as content, so that a release may add one and still resume a run.
        ours = [id_ for id_ in ids if IDS[id_].beyond]
        theirs = [id_ for id_ in ids if id_ not in ours]
        identity = {"study": "paper", "items": theirs, "content": ours, "seed": seed, "walkers": walkers}
        checkpoint = engine.keep_checkpoint(out, identity, resume, built_in=True)
        command = f"trivet paper --seed {seed}" + (f" --walkers {walkers}" if walkers else "")
        stamp = {"command": command, "provenance": provenance(seed)}
        labs = {id_: Lab(engine, walkers and _held(walkers, IDS[id_])) for id_ in ids}
        items = {id_: IDS[id_](lab) for id_, lab in labs.items()}
        futures = {answer.future for lab in labs.values() for answer in lab.answers}
        with progress_bar("estimates", len(futures)) as advance:
            for _ in as_completed(futures):
                advance()
    records = []
    files: dict[str, str | bytes] = {}
    for id_ in ids:
        record, made = conclude(id_, items[id_], labs[id_])
        records.append(plain(record | stamp))
        files |= made
    _write(out, [*records, *_kept(out, ids)], files)
    checkpoint.discard()
    return records


def _held(walkers: int, item: type[Item]) -> int:
    return min(max(walkers, item.fewest_walkers), item.paper_walkers)


def select(patterns: Sequence[str]) -> list[str]:
    """A pattern is an item's number, or any part of its id."""
    numbered = {str(number): id_ for number, id_ in enumerate(IDS, 1)}
    chosen: set[str] = set() if patterns else set(IDS)
    for pattern in patterns:
        wanted = numbered.get(pattern.lstrip("0"), "none") if pattern.isdigit() else pattern
        matches = set(filter(selector([wanted], IDS), IDS))
        if not matches:
            checks.refuse("-k", pattern, f"an item's number, or part of one of {', '.join(IDS)}")
        chosen |= matches
    return sorted(chosen)


def conclude(id_: str, item: Item, lab: Lab) -> tuple[Record, dict[str, str | bytes]]:
    """The item's record and its files. If our solvers fail or disagree, no claim gets a verdict from them."""
    unknown = {"verdict": "not resolved", "narrowly": False, "value": None, "margin": None}
    claims = [{"statement": c.statement, "measure": c.measure, "accepted": c.accepted} for c in item.claims]
    record: Record = {"id": id_, "number": int(id_[:2]), "title": item.title, "where": item.where}
    record |= {"claims": [claim | unknown for claim in claims], "faults": [], "cross_checks": []}
    record |= {"remarks": [], "settings": "", "files": [], "cpu_seconds": 0.0, "beyond": item.beyond}
    for answer in lab.answers:
        try:
            record["cpu_seconds"] += answer.details["cpu_seconds"]
        except NoAnswer as failure:
            return record | {"faults": [f"{answer.question}: {failure}"]}, {}
    record["cpu_seconds"] = round(record["cpu_seconds"], 1)
    record["cross_checks"] = cross_checks(lab.answers, FALSE_ALARM / len(IDS))
    record["faults"] = [
        f"{' and '.join(row['methods'])} disagree on {disagreement}"
        for row in record["cross_checks"]
        for disagreement in row["disagreements"]
    ]
    if not record["faults"]:
        measured = item.measure()
        for stored, claim in zip(record["claims"], item.claims, strict=True):
            stored |= judge(claim, measured[claim])
        record["remarks"] = item.remarks()
    if releases := sorted(
        {release for answer in lab.answers for release in answer.details.get("releases", ())}
    ):
        record["releases"] = releases
        record["remarks"].append(
            f"Some of these answers were taken from a checkpoint of release {releases[0]}."
        )
    panels, used = item.panels(), settings(lab.answers)
    files: dict[str, str | bytes] = {
        f"{id_}.png": _figure.picture(item.title, panels, used),
        f"{id_}.csv": _figure.data(panels),
    }
    return record | {"settings": used, "files": list(files)}, files


def _kept(out: Path, ids: Sequence[str]) -> list[Record]:
    """The records in `out` of the items that this run leaves alone."""
    path = out / "results.json"
    if not path.exists():
        if (out / "README.md").exists():
            raise ValueError(
                f"{out} holds a README.md that `trivet paper` did not write; choose another --out"
            )
        return []
    stored = read_json(path, "paper result", FORMAT_VERSION)
    try:
        kept = [item for item in stored["items"] if item["id"] in IDS and item["id"] not in ids]
        page({"items": kept}, len(IDS))
    except (AttributeError, KeyError, TypeError, ValueError):
        raise ValueError(f"{path} is not a paper result, or is damaged; choose another --out") from None
    return kept


def _write(out: Path, records: list[Record], files: dict[str, str | bytes]) -> None:
    results = {"format_version": FORMAT_VERSION, "items": sorted(records, key=lambda item: item["id"])}
    files = files | {"results.json": to_json(results), "README.md": page(results, len(IDS))}
    write_whole({out / name: content for name, content in files.items()})
    for id_ in (record["id"] for record in records if not record["files"]):
        for ending in ("png", "csv"):  # An earlier figure would belie the failure.
            (out / f"{id_}.{ending}").unlink(missing_ok=True)
