import io
import sys

import numpy as np
import pytest

from cranopt import (
    InputError,
    MissingExtraError,
    Network,
    PriorityScheduler,
    Request,
    plot,
    scenarios,
)
from tests.networks import unit

OF_A_SOLUTION = [
    plot.network_map,
    plot.loads,
    plot.sinr_distribution,
    plot.rate_distribution,
    plot.costliest_ues,
    plot.convergence,
]


def heights(ax):
    return [[bar.get_height() for bar in bars] for bars in ax.containers]


def texts(labels):
    return [label.get_text() for label in labels]


def test_loads_before_and_after(ax, network, solution):
    before = network.max_scaling(solution.group)
    np.testing.assert_allclose(heights(plot.loads(solution, ax=ax)), [before.load, solution.load])
    assert texts(ax.get_xticklabels()) == list(network.rrh_names)


def test_a_schedule_s_limit_is_its_last_budget(ax, schedule):
    plot.loads(schedule, top=2, ax=ax)
    assert np.shape(heights(ax)) == (2, 2)
    assert np.max(heights(ax)) == schedule.load.max()
    assert list(ax.patches[-1].get_data().values) == [schedule.steps[-1].load_limit] * 2


def test_many_loads_become_a_curve(ax):
    state = scenarios.hex_grid(0).loads()
    (line,) = plot.loads(state, ax=ax).lines
    np.testing.assert_equal(line.get_ydata(), np.sort(state.load)[::-1])


@pytest.mark.parametrize(
    ("chart", "options", "field", "unit"),
    [
        (plot.sinr_distribution, {}, "sinr_db", 1),
        (plot.rate_distribution, {}, "rate_bps", 1e6),
        (plot.rate_distribution, {"kind": "peak"}, "peak_rate_bps", 1e6),
    ],
)
def test_distributions(ax, schedule, chart, options, field, unit):
    chart(schedule, group=range(8), ax=ax, **options)
    for line, state in zip(ax.lines, (schedule.initial, schedule.final), strict=True):
        np.testing.assert_allclose(line.get_xdata()[1:], np.sort(getattr(state, field)[:8]) / unit)
        np.testing.assert_allclose(line.get_ydata(), np.arange(9) / 8)
    assert ax.lines[0].get_linestyle() != ax.lines[1].get_linestyle()


def test_priority_steps(ax, schedule):
    plot.priority_steps(schedule, ax=ax)
    ends = [bar.get_x() + bar.get_width() for bar in ax.containers[1]]
    assert ends == pytest.approx([step.rate_bps / 1e6 for step in schedule.steps])
    assert texts(ax.get_yticklabels()) == ["ue3", "ue1 and 1 more"]
    assert ax.texts[1].get_text().endswith("ceiling")


def test_costliest_ues(ax, solution):
    why = solution.explanation
    widths = [bar.get_width() for bar in plot.costliest_ues(solution, top=3, ax=ax).containers[0]]
    assert widths == sorted(why.demand_elasticity, reverse=True)[:3]
    assert texts(ax.get_yticklabels()) == list(why.costliest_ues[:3])


def test_convergence(ax, network):
    runs = {f"{size} UEs": network.max_scaling(range(size), method="theorem-5") for size in (5, 30)}
    plot.convergence(runs, ax=ax)
    for line, run in zip(ax.lines, runs.values(), strict=True):
        np.testing.assert_equal(line.get_ydata(), run.trace.change[run.trace.change > 0])
    assert (ax.get_yscale(), texts(ax.get_legend().get_texts())) == ("log", list(runs))


@pytest.mark.parametrize("chart", OF_A_SOLUTION)
@pytest.mark.parametrize(
    ("gain", "demand"), [([[1e-10]], [1e6]), ([[1e-10, 0], [0, 0]], [1e6, 0])], ids=["one", "idle"]
)
def test_tiny_networks_with_awkward_names(ax, chart, gain, demand):
    names = [r"$\nope$", "a\x00" + "b" * 300][: len(demand)]
    network = Network.from_arrays(gain, demand_bps=demand, rrh_names=names, ue_names=names)
    assert chart(network.max_scaling(method="theorem-5"), ax=ax) is ax
    ax.figure.savefig(io.BytesIO(), format="svg")


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda n: plot.loads(n), "not Network"),
        (lambda n: plot.loads(n.loads(), top=0), "top"),
        (lambda n: plot.loads(n.loads(), before=scenarios.hexagon(0).loads()), "shape"),
        (lambda n: plot.sinr_distribution(n.loads(), group=[]), "empty"),
        (lambda n: plot.rate_distribution(n.loads(), kind="mean"), "kind"),
        (lambda n: plot.priority_steps(n.loads()), "not State"),
        (lambda n: plot.priority_steps(PriorityScheduler(n).enhance([])), "no steps"),
        (lambda n: plot.costliest_ues(n.loads()), "not State"),
        (lambda n: plot.convergence(n.max_scaling()), "theorem-5"),
    ],
)
def test_bad_input(network, call, said):
    with pytest.raises(InputError, match=said):
        call(network)


def test_without_an_ax_there_is_a_new_figure(solution):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    figures = {plot.loads(solution).figure, plot.loads(solution).figure}
    for figure in figures:
        pyplot.close(figure)
    assert len(figures) == 2


def test_the_missing_extra_is_named(solution, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(MissingExtraError, match=r"\[plot\]"):
        plot.network_map(solution)


def test_grants_show_rates_and_refusals():
    network = unit([[15, 15]], 0, ue_names=["a", "$b$"], rb_bandwidth_hz=1e6)
    requests = [Request("a", min_rate_bps=1e6, max_rate_bps=3e6), Request("$b$", min_rate_bps=5e6)]
    allocation = PriorityScheduler(network).allocate(requests)
    ax = plot.grants(allocation)
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([3, 1, 5])
    assert [text.get_text() for text in ax.texts] == ["3 Mbit/s\nceiling", "refused\nload of rrh0"]
    with pytest.raises(InputError, match="allocate"):
        plot.grants(allocation.final)
