import dataclasses
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

import problems as p

WEDGE = p.Wedge(1.0)
SQUARE = p.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: p.Survival(WEDGE, (-1, 0), 1, 1), r"start \(-1.0, 0.0\) is outside the domain Wedge"),
        (lambda: p.Survival(WEDGE, (0, math.nan), 1, 1), r"start\[1\] must be a finite number, got nan"),
        (lambda: p.Survival(WEDGE, (0, 0), 1, [1, -2]), r"times\[1\] must be .* not negative, got -2"),
        (lambda: p.Survival(WEDGE, (0, 0), 1, []), "times must hold from 1"),
        (lambda: p.Survival(WEDGE, (0, 0), -1, 1), "reactivity must be from 0"),
        (lambda: p.Survival(WEDGE, (0, 0), [1, 2, 3], 1), r"one per edge \(2\), got 3"),
        (lambda: p.Survival(WEDGE, (0, 0), 1, 1, diffusivity=0), "diffusivity must be .* greater than 0"),
        (lambda: p.Survival(1.0, (0, 0), 1, 1), "domain must be a Wedge"),
        (lambda: p.LocalTimeMoment(WEDGE, (0, 0), 1, order=5), "order must be a whole number from 1 to 4"),
        (lambda: p.LocalTimeDensity(WEDGE, (0, 0), 1, [0, 2, 1]), "strictly increasing"),
        (lambda: p.ReactionTimeQuantile(WEDGE, (0, 0), 1, [1]), "strictly between 0 and 1"),
        (lambda: p.MeanReactionTime(SQUARE, (0, 0), 0), "no walker ever reacts"),
        (lambda: p.PersistenceExponent(WEDGE, (1, 0), math.inf, 1), "on an absorbing edge"),
        (lambda: p.SpreadHarmonicMeasure(p.Koch(12), (0, 0), 1), "at most 1,000,000 edges"),
        (lambda: p.SteklovSpectrum(SQUARE, 1001), "count must be a whole number from 1 to 1000"),
        (lambda: p.SectorEscape(1, 1, (2, 0)), "outside the sector"),
        (lambda: p.Estimate([1, 2], [1, 2, 3]), "standard_error must be one number, or an array"),
        (lambda: p.Estimate(1, error_bound=-1), "error_bound must be zero or positive"),
        (lambda: p.Estimate("one"), "value must be a real number"),
    ],
)
def test_bad_input_names_the_argument_and_the_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_equal_problems_are_equal_however_they_are_written():
    plain = p.Survival(domain=WEDGE, start=(0, 0), reactivity=2, times=0.5)
    arrays = p.Survival(p.Wedge(np.float32(1)), np.zeros(2), np.array(2.0), np.array([0.5]))
    assert plain == arrays and hash(plain) == hash(arrays)
    with pytest.raises(dataclasses.FrozenInstanceError):
        plain.times = (1,)


def test_only_the_robin_spectrum_takes_a_negative_reactivity():
    assert p.RobinSpectrum(SQUARE, [-1, 0, math.inf, 2], 3).edge_reactivity().tolist() == [-1, 0, math.inf, 2]


def test_an_estimate_stays_read_only_through_a_pickle():
    estimate = pickle.loads(pickle.dumps(p.Estimate([1, 2], 0.1, details={"walkers": 5})))
    assert (estimate.standard_error.tolist(), estimate.details) == ([0.1, 0.1], {"walkers": 5})
    with pytest.raises(ValueError, match="read-only"):
        estimate.value[0] = 0


def test_importing_problems_loads_no_solver():
    code = "import problems, sys; print(sorted({'numba', 'skfem'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
