"""A quick form of benchmarks/false_alarms.py, at a budget large enough to be seen in few runs."""

import runpy
from pathlib import Path

import pytest
from scipy import stats

study = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "false_alarms.py"))


@pytest.mark.parametrize("name", study["NOISES"])
def test_skewed_and_rare_noise_stay_within_the_budget(name):
    ours, plain = study["false_alarms"](study["NOISES"][name], runs=500, budget=0.02)
    most = stats.binom.isf(1e-3, 500, 0.02)
    assert ours <= most
    assert name == "normal" or plain > most


def test_intervals_on_the_order_cover_it():
    for covered in (study["covered_orders"](1, 3, 200), study["covered_halves"](200)):
        assert stats.binomtest(covered, 200, 0.95).pvalue > 1e-3
