import csv

import numpy as np
import pytest
from scipy import stats

from cranopt import InputError, study
from tests.study.helpers import small


@pytest.fixture(scope="module")
def results():
    return study.run(small(drops=5))


def test_the_interval_is_students(results):
    values = [row["alpha"] for row in results.rows()[5:10]]
    row = results.summary("alpha", confidence=0.9)[1]
    assert (row["group_size"], row["method"], row["count"]) == (5, "search", 5)
    assert (row["mean"], row["std"]) == pytest.approx((np.mean(values), stats.tstd(values)))
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(tuple(expected))


def test_one_drop_has_no_interval():
    single = study.run(small(drops=1, sweep={}))
    (row,) = single.summary("alpha")
    assert (row["mean"], row["ci_low"]) == (single.drops[0].metrics["alpha"], None)


def test_tables_keep_every_digit(results, tmp_path):
    results.write_csv(path := tmp_path / "drops.csv", summary=False)
    read = [float(row["alpha"]) for row in csv.DictReader(path.read_text().splitlines())]
    assert read == [drop.metrics["alpha"] for drop in results.drops]
    pytest.importorskip("pandas")
    assert results.to_frame().to_dict("records") == results.summary()


def test_a_label_is_no_formula(tmp_path):
    study.run(small(drops=1, sweep={"case": {"=1+1": {}}})).write_csv(path := tmp_path / "a.csv")
    assert path.read_text().splitlines()[1].startswith("'=1+1,")


def test_printing(results):
    headline, header, first, *_ = str(results).splitlines()
    assert headline == "4 points, 5 drops each: 20 ok, 0 infeasible, 0 failed"
    assert header.split()[:3] == ["group_size", "method", "alpha"]
    assert first.split()[:2] == ["5", "link-test"]


def test_the_plot_shows_the_means(results):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    ax = study.plot(results, "alpha", ax=figure.subplots())
    means = [row["mean"] for row in results.summary("alpha")]
    assert [line.get_label() for line in ax.containers] == ["method link-test", "method search"]
    assert ax.containers[1][0].get_xydata().tolist() == [[5, means[1]], [20, means[3]]]
    ax = study.plot(results, x="method", ax=figure.subplots())
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["link-test", "search"]


def test_bad_input(results):
    with pytest.raises(InputError, match="no metric 'beta'"):
        results.summary("beta")
    with pytest.raises(InputError, match="confidence"):
        results.summary(confidence=95)
    with pytest.raises(InputError, match="x must be"):
        study.plot(results, x="load")
