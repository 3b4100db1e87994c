"""AS 155 against its paper, against Davies' C, and on each of its faults."""

import numpy as np
import pytest
from fastlmmclib.quadform import qf as davies_c
from scipy import stats

from quadchi import AccuracyWarning, ConvergenceError, InvalidArgumentError, classic
from references import published


def arguments(row):
    return [row[name] for name in ("lb", "nc", "n", "sigma", "c", "lim", "acc")]


@pytest.mark.parametrize("edition", ["1980", "c"])
def test_printed_term_counts(edition):
    rows = [row for table in "123" for row in published(f"as155_table{table}")]
    counts = [(row["terms"], classic.qf(*arguments(row), edition=edition).trace.terms) for row in rows]
    assert len(counts) == 66
    assert [pair for pair in counts if pair[0] != pair[1]] == [(494, 547), (28, 29)]


@pytest.mark.parametrize("edition", ["1980", "c"])
def test_printed_probabilities(edition):
    pairs = [(row["expected"], classic.qf(*arguments(row), edition=edition).value) for row in published("as155_table3")]
    assert len(pairs) == 21
    assert [(a, round(b, 6)) for a, b in pairs if a != round(b, 4)] == [(0.9838, 0.983897), (0.9777, 0.977648)]


def random_call(rng):
    size = rng.integers(1, 12)
    lb = rng.lognormal(0, rng.choice([0.3, 1, 3]), size) * rng.choice([1, -1], size, p=rng.choice([[1, 0], [0.6, 0.4]]))
    nc = rng.exponential(4, size) * (rng.random(size) < rng.choice([0, 0.5]))
    n = rng.integers(nc == 0, rng.choice([2, 4, 30])).astype(np.int32)  # the C can hang where n and nc are both 0
    sigma = rng.choice([0, 0, rng.lognormal()])
    sd = np.sqrt(np.sum(lb**2 * (2 * n + 4 * nc)) + sigma**2)
    c = 0.0 if rng.random() < 0.08 else np.sum(lb * (n + nc)) + sd * rng.normal(0, 2.5)
    return lb, nc, n, sigma, c, int(rng.choice([8, 25, 60, 500, 5000, 50000])), 10 ** rng.uniform(-9, -2)


def test_c_edition_is_davies_c():
    rng = np.random.default_rng(155)
    seen = set()
    for _ in range(5000):
        lb, nc, n, sigma, c, lim, acc = call = random_call(rng)
        upper, ifault, trace = davies_c(c, lb, n, nc, sigma, lim, acc)
        ours = classic.qf(*call, edition="c", on_fault="ignore")
        assert ours.ifault == ifault, call
        assert (ours.trace.terms, ours.trace.integrations, ours.trace.cycles) == tuple(trace[[1, 2, 6]]), call
        if ifault == 4:  # the C leaves by longjmp, which loses its -1 in this peer's build
            assert ours.value == -1
        else:
            assert abs(1 - ours.value - upper) <= 1e-13, call
        assert list(vars(ours.trace).values()) == pytest.approx(trace, rel=1e-12), call
        seen.add((ifault, min(trace[2], 2)))
    assert seen >= {(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (4, 0)}


def test_editions_spend_lim_differently():
    # The 744-term entry of Table 3 is two integrations of 743 steps when rounded, and a little less when not.
    def ifault(lim, edition):
        return classic.qf([6, 3, 1], 0, 1, 0, 1, lim, edition=edition, on_fault="ignore").ifault

    assert (ifault(742, "c"), ifault(741, "c")) == (0, 1)
    assert (ifault(742, "1980"), ifault(741, "1980")) == (0, 1)
    # Only the Algol counts cycles against what is left of lim after an auxiliary integration of 424 steps.
    assert (ifault(440, "c"), ifault(440, "1980")) == (1, 4)


def test_normal_term_alone():
    assert classic.qf([], [], [], 2, 1).value == pytest.approx(stats.norm.cdf(0.5), abs=1e-4)


def test_zero_variance_is_a_step():
    assert classic.qf([0, 1], 0, [1, 0], 0, [-1, 0, 1]).value.tolist() == [0, 0, 1]


@pytest.mark.parametrize("edition", ["1980", "c"])
@pytest.mark.parametrize(
    ("changes", "ifault", "kind", "words"),
    [
        ({"acc": 1e-9, "lim": 1000}, 1, ConvergenceError, "acc=1e-09 needs more than lim=1000"),
        ({"lb": [1], "c": 1e-30, "acc": 1e-20, "lim": 2**31 - 1}, 1, ConvergenceError, "lim=2147483647"),
        ({"n": [1, -1, 1]}, 3, InvalidArgumentError, r"n\[1\]=-1 must not be negative"),
        ({"nc": [0, 0, -0.5]}, 3, InvalidArgumentError, r"nc\[2\]=-0.5"),
        ({"lim": 5}, 4, ConvergenceError, "lim=5 cycles"),
    ],
)
def test_faults(edition, changes, ifault, kind, words):
    call = {"lb": [6, 3, 1], "nc": 0, "n": 1, "sigma": 0, "c": 1, "edition": edition} | changes
    with pytest.raises(kind, match=words) as caught:
        classic.qf(**call)
    assert (caught.value.routine, caught.value.ifault, caught.value.result.value) == ("qf", ifault, -1)
    assert classic.qf(**call, on_fault="ignore") == caught.value.result


def test_round_off_is_a_warning():
    with pytest.warns(AccuracyWarning, match="round-off"):
        result = classic.qf([1], 0, 100, 0, 100, acc=1e-16)
    assert result.ifault == 2
    assert result.value == pytest.approx(stats.chi2.cdf(100, 100), abs=1e-13)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_variance_out_of_range_is_never_a_number(scale):
    with pytest.raises(InvalidArgumentError, match="nearer to 1"):
        classic.qf([6 * scale, 3 * scale], 0, 1, 0, 7 * scale, on_fault="ignore")


def test_an_empty_term_that_breaks_the_search_is_an_error():
    # Davies' C returns 0.5 here with no fault, and -2147483648 terms.
    with pytest.raises(InvalidArgumentError, match="n = nc = 0"):
        classic.qf([1.66785197, -2.41323749, 0.54534774, 0.61789043], 0, [0, 0, 1, 0], 0, -0.144, acc=1e-6, edition="c")


def test_df_whose_double_passes_32_bits():
    assert classic.qf([1], 0, 2e9, 0, 2e9).value == pytest.approx(stats.chi2.cdf(2e9, 2e9), abs=1e-4)
