"""What our Monte Carlo gets from the engine, any solver can declare."""

import threading
from pathlib import Path

import pytest

from problems import Estimate, LocalTimeMoment, Wedge
from validation import run, traits
from validation.solvers.engine import Engine
from validation.solvers.registry import BUILT_IN, Solver

PROBLEM = LocalTimeMoment(Wedge(1.1), (0, 0), [0.3, 1.7], diffusivity=0.7)


def echo(problem, seed, workers, checkpoint="none", scheduler="none"):
    return Estimate([1, 2], details={"given": [seed, workers, checkpoint, scheduler]})


def given(function, write, flat):
    report = run(write("s.toml", flat.checks), solvers={"mine": function}, jobs=3, out="out")
    return report["checks"][0]["estimates"][0]["details"]["given"]


def test_a_solver_gets_only_what_it_declares(write, flat):
    seed, *rest = given(echo, write, flat)
    assert 0 < seed < 2**31 and rest == [1, "none", "none"]
    declare = traits(threads=True, checkpoint=True, cluster=True, seed_bits=64)
    long, workers, file, scheduler = given(
        declare(
            lambda p, seed, workers, checkpoint, scheduler: echo(p, seed, workers, checkpoint, scheduler)
        ),
        write,
        flat,
    )
    assert (long % (2**31 - 1) + 1, workers, scheduler) == (seed, 3, None) and long > 2**31
    assert Path(file).is_relative_to(Path("out/checkpoint").resolve())


def test_the_seeds_of_monte_carlo_are_those_of_the_first_release():
    """The value is in the header of tests/stored/1/interrupted/out/checkpoint/*/9bc8*.partial."""

    def seeded(problem, seed, walkers):
        return Estimate([1, 2], details={"seed": seed})

    problem = LocalTimeMoment(Wedge(3.141592653589793), (0.3, 0), [0.3, 1.7], diffusivity=0.7)
    with Engine({"montecarlo": Solver("montecarlo", seeded, BUILT_IN["montecarlo"].traits)}) as engine:
        found = engine.submit("montecarlo", problem, walkers=100_000).result()
    assert found.details["seed"] == 11225492982435241275


def test_a_trait_needs_its_argument_and_must_be_true(trivet, flat):
    assert "need an argument named 'workers'" in trivet("run", flat("traits.threads = true")).text
    (row,) = trivet("run", flat("traits.deterministic = true")).report["checks"]
    assert row["verdict"] == "fail" and "declared deterministic" in row["reason"]


@pytest.mark.parametrize(("declared", "threads"), [("traits.threads = true", "7"), ("", "1")])
def test_a_solver_with_threads_keeps_those_of_its_libraries(flat, write, monkeypatch, declared, threads):
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    study = flat(declared)
    write(
        "mine.py",
        """
        import os, problems
        def solve(problem, workers):
            return problems.Estimate([0.517088294582641, 1.2309163489997375], details=dict(os.environ))
        """,
    )
    assert run(study, jobs=1)["checks"][0]["estimates"][0]["details"]["OMP_NUM_THREADS"] == threads


def test_the_job_with_the_most_walkers_goes_first():
    order, queued = [], threading.Event()

    def solve(problem, walkers):
        queued.wait()
        order.append(walkers)
        return Estimate([1, 2])

    with Engine({"mine": Solver("mine", solve)}, jobs=2) as engine:
        futures = [engine.submit("mine", PROBLEM, walkers=count) for count in (1, 20, 300, 4, 20)]
        queued.set()
        for future in futures:
            future.result()
    assert order == [1, 300, 20, 4]


def test_what_a_solver_logs_reaches_the_user_before_its_answer(trivet, flat, write):
    study = flat()
    write(
        "mine.py",
        "import logging, os\ndef solve(p):\n logging.getLogger('trivet').warning('an hour'); os._exit(1)",
    )
    assert "mine: an hour" in trivet("run", study).text


@pytest.mark.parametrize("declared", [{"thread": True}, {"seed_bits": 63}])
def test_a_mistaken_trait_is_refused(declared):
    with pytest.raises(ValueError, match=r"did you mean 'threads'|31 or 64"):
        traits(**declared)
