"""Results tables as people save them, and raw samples."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import problems as p
from validation.exchange.cases import Item
from validation.exchange.results import Results, read_answer
from validation.exchange.samples import from_samples
from validation.stats.rule import margins

SQUARE, START = p.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)]), (0.3, 0.4)
PAIR, ONE = p.Survival(SQUARE, START, 1, (0.1, 0.2)), p.MeanReactionTime(SQUARE, START, 1)
BODY = "one,0.7781,0.0004\ntwo[0],0.5172,0.001\ntwo[1],0.2305,0.002\n"
TABLE = "id,value,standard_error\n" + BODY
SPACED = BODY.replace(",", " ")


def numbered(template):
    return "".join(template.format(k + 1, *row.split(",")) + "\n" for k, row in enumerate(BODY.split()))


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "results.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        results = Results([Item("one", ONE), Item("two", PAIR)])
        results.read(tmp_path / "results.csv")
        answers = results.answers(["one", "two"])
        return answers(ONE, "one"), answers(PAIR, "two")

    return read


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.replace("\n", "\r\n").encode("utf-16"),
        TABLE.replace(",", ";").replace(".", ","),
        "ID, Value, Std. Error\n" + BODY,
        "Results of run 7\n\n" + TABLE.replace("\n", "\n,,\n"),
        "seed,7\n" + TABLE,
        "  one   7.781D-01  4D-4\n  two[0]   5.172D-01   1.0D-03\n  two[1]   0.2305D+00   2.0D-03\n",
        BODY,
        "\n".join(reversed(BODY.split())),
        "# result of run\n" + BODY,
        "0,1,2\n" + BODY,
        "# id, value, standard_error\n" + SPACED,
        "# id value standard_error\n" + BODY,
        "id  value  standard error\n" + SPACED,
        "id  value (s)  se (s)\n" + SPACED,
        "# id, value\n" + TABLE,
        TABLE.replace("two[0]", "id,value,standard_error\ntwo[0]"),
        '"id" "value" "standard_error"\n' + numbered('"{}" "{}" {} {}'),
        '"","id","value","standard_error"\n' + numbered('"{}","{}",{},{}'),
        "|id|value|se|\n|---|---|---|\n" + numbered("|{1}|{2}|{3}|"),
        "name,mean,se\n" + BODY,
        *(f"id,{header}\n" + BODY for header in ("value (s),se [s]", "mean (1/s),se", "value,se (1 sigma)")),
        TABLE + "# Done in 0.3 s\n-----\n",
        "id,value,standard_error,time\n" + BODY.replace("\n", ",0.1\n"),
        *(
            "id,value,standard_error,error_bound,walkers,sample\n" + BODY.replace("\n", f",{na},{na},{na}\n")
            for na in ("NA", "NaN", "-nan", "<NA>", "null", "")
        ),
    ],
)
def test_results_as_people_save_them_read_like_clean_ones(read, caplog, table):
    found = [
        (e.value.tolist(), e.standard_error.tolist(), e.error_bound.any(), e.details) for e in read(table)
    ]
    assert found == [([0.7781], [0.0004], False, {}), ([0.5172, 0.2305], [0.001, 0.002], False, {})]
    assert not caplog.messages


def test_a_header_is_obeyed(read):
    bounded, _ = read("id,mean,error_bound\n" + BODY)
    assert (bounded.standard_error, bounded.error_bound) == (0, 0.0004)
    counted, _ = read("id,mean,walkers\n" + numbered("{1},{2},100000"))
    assert (counted.standard_error, counted.details) == (0, {"walkers": 100_000})


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("id,value,error\n" + BODY, "the column 'error' is ignored, so the values are taken as exact"),
        ("id,value,se,mean,sd\n" + BODY, "the columns 'mean', 'sd' are ignored"),
        (TABLE + "Done in 0.3 s\n", "what follows the table is ignored, from 'Done in # s' on"),
        (SPACED + "\n3 cases, 12.5 s in all\nBye\n", "from '# cases, # s in all' on"),
        ("id value se\n" + SPACED + "Elapsed time: 17 ms\n", "from 'Elapsed time: # ms' on"),
        ("Run 7\n" + SPACED, "line 1, 'Run 7', is taken for a title"),
        ("a b c\n" + SPACED, "line 1, 'a b c', is taken for a title"),
    ],
)
def test_what_is_left_out_is_named(read, caplog, table, note):
    read(table)
    assert [note in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("id,S,error_bound\n" + BODY, "line 1, .* looks like a header"),
        ("a,b,c\n" + BODY, "line 1, .* looks like a header"),
        ("# which S bound\n" + SPACED, "line 1, .* looks like a header"),
        ("id\tS\terr\tn\n" + BODY, "line 1, .* looks like a header"),
        (BODY.replace("one", "onw"), "line 1 has no id of a case"),
        (BODY.replace("0.7781", "******"), "line 1: value must be a plain number"),
        (TABLE.replace("0.0004", "#DIV/0!"), "line 2: standard_error must be a plain number"),
        (TABLE.replace("two[0]", "two"), r"line 3: two has 2 entries; say which, as in two\[0\]"),
        (TABLE.replace("two[0]", "50 % done\ntwo[0]"), "line 3: .* The line is '50 % done'"),
        (TABLE + "onw,0.5,0.1\n", "unknown ids: 'onw'"),
        (SPACED + "onw 0.5 0.1\n", "unknown ids: 'onw'"),
        *(
            (table, "may be one number with a decimal comma")
            for table in (
                "id,value,standard_error\ntwo[0],0,9\n",
                "id,value,error_bound\ntwo[0],1\ntwo[1],0,2305\n",
                "one,7,781000e-01\n",
                "one,-12,05\n",
                "id,value,walkers\none,0,7781\n",
                "id,value,se,walkers\none,1,0,004\n",
            )
        ),
        *(
            (f"id,{header}\n" + BODY, "the column .* has the unit")
            for header in (
                *(f"value,{error}" for error in ("standard error (%)", "se (relative)", "SE [1e-3]", "se %")),
                *("value,se (2 sigma)", "value (ms),se (us)", "value (%),se (%)", "value,walkers (k)"),
                *("value (x1000),se", "value [10^-3],se", "mean (log10),se"),
            )
        ),
        ("id value se (% of value)\n" + SPACED, "has the unit '% of value'"),
        ("id,value," + "a," * 5000 + "\n" + BODY, "line 1 has more columns than the limit of 1,000"),
        ("one" + " 1.5" * 5000, "line 1 has more columns than the limit of 1,000"),
        (TABLE + "#N/A,0.5,0.1\n", "unknown ids: '#N/A'"),
        ("sample,id\n0.1,one\n#N/A,one\n0.2,one\n", "line 3: sample must be a plain number"),
        ("id,sample\none,0.1\none,NA\n", "line 3: sample must be a plain number"),
        ("id,sample\none,0.1\none,inf\n", "the samples of one: one is inf"),
        ("id,sample\none,0.1\none,-1\n", "the samples of one: no sample may be negative"),
        ("id,sample\ntwo[1],0.1\n", "line 2: .* the reaction time.* without brackets"),
        ("id,value,sample\none,1,1\n", "line 2 has both a value and a sample"),
        ("id,value,sample\none,1,\none,,1\none,,2\n", r"repeated ids: one\[0\] .*and as samples"),
    ],
    ids=lambda value: value[:30],
)
def test_a_table_that_cannot_be_read_in_one_way_names_the_cause(read, table, cause):
    with pytest.raises(ValueError, match=cause):
        read(table)


@pytest.mark.parametrize(
    ("table", "value", "error"),
    [
        ("one,1,0\n", 1, 0),
        ("one,3,1e-09\n", 3, 1e-9),
        ("one,1523.0,12\n", 1523, 12),
        ("one;1523;12\n", 1523, 12),
        ("id,value,walkers\none,1,20000\n", 1, 0),
        ("id,value,se,walkers\none,1,0,16384\n", 1, 0),
    ],
)
def test_whole_numbers_that_no_decimal_comma_would_give_are_read(table, value, error):
    answer = read_answer(table, "one", ONE)
    assert (answer.value, answer.standard_error) == (value, error)


def test_one_problem_may_be_declined_in_one_row_and_may_not_be_half_answered():
    with pytest.raises(p.Unsupported):
        read_answer("two,unsupported\n", "two", PAIR)
    with pytest.raises(ValueError, match=r"missing ids: two\[1\]"):
        read_answer("two[0],0.5\n", "two", PAIR)
    with pytest.raises(ValueError, match="no sample of one walker gives RobinSpectrum"):
        read_answer("id,sample\nit,1\nit,2\n", "it", p.RobinSpectrum(SQUARE, 1, 1))


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.integers(0, len(TABLE)), st.integers(0, 8), st.text('0-.,;e \n"[]#\t', max_size=3)))
)
def test_a_damaged_table_gives_rows_or_a_clear_error(edits):
    text, results = TABLE, Results([Item("one", ONE), Item("two", PAIR)])
    for at, cut, piece in edits[:4]:
        text = text[:at] + piece + text[at + cut :]
    try:
        results.add(text, "damaged.csv")
        results.answers([])
        assert results.mentioned
    except ValueError as error:
        assert type(error) is ValueError and ("damaged.csv" in str(error) or " ids: " in str(error))


def test_samples_for_each_entry_go_under_its_id():
    rows = "id,sample\nit[0],1\nit[1],2\nit[0],3\nit[1],4\nit[1],6\n"
    moment = read_answer(rows, "it", p.LocalTimeMoment(SQUARE, START, (0.1, 0.2), order=2))
    assert moment.value == pytest.approx([5, 56 / 3]) and moment.details["walkers"] == 2
    assert read_answer(rows, "it", p.LocalTimeVariance(SQUARE, START, (0.1, 0.2))).value == pytest.approx(
        [2, 4]
    )


def test_shares_count_the_ends_of_each_interval_as_the_definitions_do():
    times = np.array([0, 0.1, 0.3, math.inf])
    assert from_samples(p.Survival(SQUARE, START, 1, (0.1, 0, 5)), times).value.tolist() == [0.5, 1, 0.25]
    assert from_samples(p.ReactionTimeDensity(SQUARE, START, 1, (0, 0.1, 0.6)), times).value.tolist() == [
        2.5,
        0.5,
    ]
    outside = p.SpreadHarmonicMeasure(p.Shell(1, math.inf), (2, 0, 0), 1)
    assert from_samples(outside, np.array([0, math.inf])).value == 0.5


@pytest.mark.parametrize(
    ("problem", "truth"),
    [
        (ONE, 1),
        (p.LocalTimeMoment(SQUARE, START, 1, order=2), 2),
        (p.LocalTimeVariance(SQUARE, START, 1), 1),
        (p.ReactionTimeQuantile(SQUARE, START, 1, 0.9), math.log(10)),
    ],
)
def test_the_interval_from_samples_covers_the_truth_and_is_not_much_too_wide(problem, truth):
    runs, level = 300, 0.05
    groups = np.random.default_rng(1).exponential(size=(runs, 1500))
    estimates = [from_samples(problem, [group] if problem.sample.per_entry else group) for group in groups]
    errors = np.array([estimate.value[0] - truth for estimate in estimates])
    down, up = np.array([margins(estimate, level) for estimate in estimates])[:, :, 0].T
    assert np.sum((errors > down) | (-errors > up)) <= stats.binom.isf(1e-4, runs, level)
    # A quantile's error is that of its longer side, which at this size is a third longer.
    assert 0.85 < np.mean([e.standard_error for e in estimates]) / errors.std() < 1.6


def test_a_quantile_that_the_samples_cannot_place_is_refused():
    problem = p.ReactionTimeQuantile(SQUARE, START, 1, 0.99)
    with pytest.raises(ValueError, match="needs at least 2,064 samples, got 2,063"):
        from_samples(problem, np.arange(2063.0))
    assert from_samples(problem, np.arange(2064.0)).value == 2043
    with pytest.raises(ValueError, match="follow walkers for longer"):
        from_samples(problem, np.append(np.arange(9900.0), [math.inf] * 100))
