"""Camino's and FSL's files, as people save them."""

import numpy as np
import pytest

import problems as p

GAMMA = 2.6752218708e8
CELL, PULSES = p.Ball(5e-6), p.Waveform.pgse(0.01, 0.04)
SCHEME = """VERSION: STEJSKALTANNER
0 0 0 0 0 0 0.06
1 0 0 0.0618 0.04 0.01 0.06
0 0.6 0.8 0.085 0.025 0.015 0.04
0.6 -0.8 0 0.107 0.04 0.01 0.06
"""
BVALS, BVECS = "0 1000 1000 2500\n", "0 1 0.6 0\n0 0 -0.8 0.6\n0 0 0 0.8\n"
DIRECTIONS = np.array([(0, 0, 0), (1, 0, 0), (0.6, -0.8, 0), (0, 0.6, 0.8)])


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="file"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return saved


@pytest.mark.parametrize(
    "text",
    [
        SCHEME,
        SCHEME.replace("\n", " \r\n").encode("utf-16"),
        "#g_x  g_y  g_z  |G| DELTA delta TE\n" + SCHEME.replace(" 0", "\t0"),
        "Protocol 2\n\n" + SCHEME.replace("STEJSKALTANNER", "1\nx y z G Delta delta TE"),
        SCHEME.replace(" ", ",").replace(":,STEJSKALTANNER", ": stejskaltanner,,,,,,"),
        SCHEME.replace(" ", ";").replace(".", ","),
        SCHEME.replace(".", ",").rstrip(),
        SCHEME.replace("0.107", "1.07D-01").replace("0.04\n", "0.04  # the short one\n"),
    ],
    ids=["plain", "utf-16", "tabs", "headings", "commas", "semicolons", "decimal-commas", "remark"],
)
def test_a_scheme_has_a_problem_for_each_timing(saved, text):
    long, short = p.read_scheme(saved(text))
    assert (long.numbers, short.numbers) == ([0, 1, 3], [2])
    assert short.waveform == p.Waveform.pgse(0.015, 0.025)
    assert (long.waveform.times[0], long.waveform.end) == pytest.approx((0.005, 0.06))
    assert long.gradients == pytest.approx(GAMMA * DIRECTIONS[:3] * [[0], [0.0618], [0.107]])
    assert long.signal(CELL).b_values[1] == pytest.approx((GAMMA * 0.0618 * 0.01) ** 2 * (0.04 - 0.01 / 3))


@pytest.mark.parametrize(
    ("bvals", "bvecs", "unit"),
    [
        (BVALS, BVECS, None),
        (BVALS.replace(" ", "\n"), "x,y,z\n0,0,0\n1,0,0\n0.6,-0.8,0\n0,0.6,0.8", None),
        ("5, 1.0e3, 1000, 2500", BVECS.replace("0 1", "nan 1").replace("\n0 ", "\nNaN "), None),
        ("[0 1 1 2.5]", BVECS.replace(".", ","), "ms/um2"),
    ],
)
def test_fsl_files_give_their_b_values_in_si_units(saved, bvals, bvecs, unit):
    problem = p.read_fsl(saved(bvals, "bvals"), saved(bvecs, "bvecs"), PULSES, unit).signal(CELL)
    expected = p.GradientSignal.from_b_values(CELL, PULSES, [0, 1e9, 1e9, 2.5e9], DIRECTIONS)
    assert np.array(problem.gradients) == pytest.approx(np.array(expected.gradients))


@pytest.mark.parametrize("bvecs", ["1 0.6 0.6\n0 0.8 0\n0 0 0.8", "1 0 0\n0.6 0.8 0\n0.6 0 0.8"])
def test_three_vectors_lie_the_way_in_which_they_have_the_length_1(saved, bvecs):
    g = p.read_fsl(saved("700 700 700", "bvals"), saved(bvecs), PULSES).gradients
    assert g / g[0, 0] == pytest.approx(np.array([(1, 0, 0), (0.6, 0.8, 0), (0.6, 0, 0.8)]))


def test_schemes_of_b_values_and_of_sampled_waveforms(saved):
    [listed] = p.read_scheme(saved("VERSION: BVECTOR\n0 0 0 0\n0 1 0 2e9"), PULSES)
    assert listed.signal(p.Disk(5e-6)).b_values == pytest.approx([0, 2e9])
    rows = ["0 0 0 " * 3, "0 .1 0 0 0 0 0 -.1 0", "0 0 -.2 0 0 0 0 0 .2", ".1 0 0 -.1 0 0 0 0 0"]
    first, second = p.read_scheme(
        saved("VERSION: GRADIENT_WAVEFORM" + "".join(f"\n3 0.01 {r}" for r in rows))
    )
    assert (first.numbers, second.numbers) == ([0, 1, 2], [3])
    assert first.signal(CELL).to_samples(3).ravel() / GAMMA == pytest.approx(
        np.array(" ".join(rows[:3]).split(), float)
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 0.015 0.04", " 0.015", r"line 4 has 6 numbers, but .* 7 columns x y z \|G\| DELTA delta TE"),
        ("VERSION: STEJSKALTANNER\n", "", "needs one line VERSION"),
        ("STEJSKALTANNER", "TRSE", "got TRSE"),
        ("0.025 0.015", "0.015 0.025", "line 4: separation must be .* or the pulses overlap"),
        ("0.025 0.015 0.04", "25 15 40", "times are in seconds, but one is 40"),
        ("0.015 0.04", "0.015 0.03", "line 4: TE is 0.03, but the pulses last until"),
        ("0.6 0.8", "0.6 0.6", "line 4: the direction must have the length 1"),
        ("0.085", "-0.085", r"line 4: \|G\| must be finite and not negative"),
        ("0.085", "n/a", "line 4: item 4 must be a plain number, got 'n/a'"),
        ("0.085", "0,085", "use one decimal mark"),
    ],
)
def test_a_bad_scheme_is_refused_by_its_line(saved, old, new, message):
    with pytest.raises(ValueError, match=message):
        p.read_scheme(saved(SCHEME.replace(old, new)))


@pytest.mark.parametrize(
    ("bvals", "bvecs", "message"),
    [
        ("0 1 1 2.5", BVECS, "unlikely in s/mm2. State the unit"),
        ("0 1,000 1,000 2,500", BVECS, "may be a decimal mark or a thousands separator"),
        ("0 1000 1000", BVECS, "3 b-values need 3 rows of 3 numbers"),
        (BVECS, BVALS, "one row or one column"),
        ("900 1000 1000 2500", BVECS, "measurement 0: the direction must have the length 1"),
        (BVALS, BVECS.replace(" 0.8\n", "\n"), "line 3 has 3 numbers, and the first has 4"),
    ],
)
def test_bad_fsl_files_are_refused_with_the_cause(saved, bvals, bvecs, message):
    with pytest.raises(ValueError, match=message):
        p.read_fsl(saved(bvals, "bvals"), saved(bvecs, "bvecs"), PULSES)


@pytest.mark.parametrize(
    ("domain", "message"),
    [(p.Ball(5), "10 metres across"), (p.Disk(5e-6), "measurement 2 has a gradient along")],
)
def test_a_domain_that_does_not_fit_the_protocol_is_refused(saved, domain, message):
    with pytest.raises(ValueError, match=message):
        p.read_scheme(saved(SCHEME))[1].signal(domain)
