"""The checkpoints of every earlier release resume, and no walker is dropped without a word."""

import json
import runpy
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import montecarlo
from montecarlo._kernel.jit import digest
from montecarlo._running import checkpoint, run
from montecarlo._running.estimates import pooled
from problems import Disk, Estimate, LocalTimeDensity, LocalTimeVariance, ReactionTimeQuantile
from problems.editions import RELEASE

STORED = Path(__file__).parents[1] / "stored"
WALKERS = 3001
CASES = [
    pytest.param(script.parent / name, problem, options, answers[name], id=f"{script.parts[-3]}-{name}")
    for script in sorted(STORED.glob("*/montecarlo/write.py"))
    for answers in [json.loads(script.with_name("answers.json").read_text())]
    for name, (problem, options) in runpy.run_path(str(script))["RUNS"].items()
]
VARIANCE = LocalTimeVariance(Disk(0.9), (0.3, 0.45), [0.2], 0.7)


@pytest.mark.parametrize(("stem", "problem", "options", "then"), CASES)
def test_a_finished_checkpoint_gives_the_answer_that_it_gave(tmp_path, caplog, stem, problem, options, then):
    path = Path(shutil.copy(f"{stem}.npz", tmp_path))
    now = montecarlo.solve(problem, WALKERS, checkpoint=path, **options)
    assert now.value == pytest.approx(then["value"], rel=1e-12)
    # Standard errors have today's allowance for rare walkers, which is slight in these problems.
    assert now.standard_error == pytest.approx(then["standard_error"], rel=1e-2)
    if "error_bound" in then:  # The scatter that scales a bound comes from today's pilot.
        assert now.error_bound == pytest.approx(then["error_bound"], rel=0.5)
    assert now.details["steps"] == then["steps"]
    assert sum(now.details["releases"].values()) == now.details["resumed_walkers"] == WALKERS
    assert "They are kept." in caplog.text and path.read_bytes() == Path(f"{stem}.npz").read_bytes()


@pytest.mark.parametrize(("stem", "problem", "options", "then"), CASES)
def test_an_interrupted_checkpoint_is_finished(tmp_path, caplog, stem, problem, options, then):
    path, kept = shutil.copy(f"{stem}-part.npz", tmp_path), then["walkers_in_part"]
    now, again = (montecarlo.solve(problem, WALKERS, checkpoint=path, **options) for _ in range(2))
    assert now.details["resumed_walkers"] == kept and now.details["walkers"] == WALKERS
    assert now.details["releases"][RELEASE] == WALKERS - kept and f"{WALKERS - kept:,} of" in caplog.text
    allowed = 4.5 * np.hypot(now.standard_error, then["standard_error"]) + now.error_bound
    assert np.all(abs(now.value - then["value"]) <= allowed + 1e-14)
    assert again.value.tolist() == now.value.tolist() and again.details["resumed_walkers"] == WALKERS


@pytest.fixture
def solve_as(monkeypatch, tmp_path):
    """Solves as a made-up release does, and is interrupted once so many walkers are saved."""
    save = checkpoint.Checkpoint.save
    monkeypatch.setattr(checkpoint, "INTERVAL", 0)

    def solve(release, problem, until=None):
        def interrupted(store, saved, walkers, estimate):
            save(store, saved, walkers, estimate)
            if until and walkers >= until:
                raise KeyboardInterrupt

        monkeypatch.setattr(checkpoint.Checkpoint, "save", interrupted)
        monkeypatch.setattr(checkpoint, "code_digest", lambda: release)
        for module in (checkpoint, run):
            monkeypatch.setattr(module, "RELEASE", release)
        with suppress(KeyboardInterrupt):
            return montecarlo.solve(problem, WALKERS, checkpoint=tmp_path / "run.npz")

    return solve


def test_later_releases_resume_without_reading_the_sums(solve_as, tmp_path):
    for release, until in (("0.9.0", 1000), ("0.10.0", 2000)):
        solve_as(release, VARIANCE, until)
        with np.load(tmp_path / "run.npz") as archive:
            kept = {name: archive[name] for name in ("header", "estimate")}
        np.savez(tmp_path / "run.npz", **kept)
    last, fresh = solve_as("1.0.0", VARIANCE), montecarlo.solve(VARIANCE, 20_000, seed=2)
    assert list(last.details["releases"]) == ["0.9.0", "0.10.0", "1.0.0"]
    assert sum(last.details["releases"].values()) == last.details["walkers"] == WALKERS
    assert abs(last.value - fresh.value) < 4.5 * np.hypot(last.standard_error, fresh.standard_error)


def test_the_remaining_walkers_are_new_ones(solve_as):
    """With the same streams twice, the pooled answer would not be that of one whole run."""
    problem = LocalTimeDensity(Disk(0.9), (0.3, 0.45), 0.1, [0, 0.2, 0.5], 0.7)
    solve_as("0.9.0", problem, 1000)
    assert solve_as("1.0.0", problem).value == pytest.approx(montecarlo.solve(problem, WALKERS).value)


@pytest.mark.parametrize(("until", "notice"), [(1, "so they are run again"), (2000, "and are left out")])
def test_a_sample_too_small_for_an_estimate_is_named(solve_as, caplog, until, notice):
    problem = ReactionTimeQuantile(Disk(0.9), (0.3, 0.45), 2.3, [5 / 1800], 0.7)  # It needs 1,800 walkers.
    solve_as("0.9.0", problem, until)
    assert solve_as("1.0.0", problem).details["walkers"] >= 2000 and notice in caplog.text


def test_pooling_two_samples_gives_the_figures_of_their_union():
    draws = np.random.default_rng(4).exponential(0.7, 30_000)

    def estimate(part, release):
        skewness = ((part - part.mean()) ** 3).mean() / part.std() ** 3 / len(part) ** 0.5
        details = {"walkers": len(part), "skewness": [skewness], "releases": {release: len(part)}}
        return Estimate(part.mean(), part.std() / len(part) ** 0.5, 0.01, details)

    both, union = pooled(estimate(draws[:7000], "a"), estimate(draws[7000:], "b")), estimate(draws, "c")
    assert (both.value, both.error_bound) == (pytest.approx(union.value), pytest.approx(0.01))
    # The two samples' means differ by about 1% of the scatter, and that is all that pooling leaves out.
    assert both.standard_error == pytest.approx(union.standard_error, rel=1e-3)
    assert both.details["skewness"] == pytest.approx(union.details["skewness"], rel=1e-2)


def test_the_digest_ignores_line_ends_but_not_content(tmp_path):
    digests = []
    for content in (b"a = 1\nb = 2\n", b"a = 1\r\nb = 2\r\n", b"a = 1\nb = 3\n"):
        (tmp_path / "code.py").write_bytes(content)
        digests.append(digest([tmp_path / "code.py"]))
    assert digests[0] == digests[1] != digests[2]
