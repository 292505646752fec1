"""The charts of a run, and each result's own picture."""

import numpy as np
import pytest

from cranopt import (
    InputError,
    PowerModel,
    PriorityScheduler,
    Request,
    Run,
    compare,
    plot,
    scenarios,
)
from tests.core.test_run import REQUESTS, loop, observed


@pytest.fixture(scope="module")
def ticks():
    controller, observer = loop()
    return [controller.allocate(observed(observer, t), REQUESTS) for t in range(7)]


def steps(ax):
    return {p.get_label(): p.get_data().values for p in ax.patches if hasattr(p, "get_data")}


def test_the_charts_draw_the_table(ticks):
    kept = steps(plot.over_time(ticks, "kept"))
    assert kept.keys() == {"video"}
    np.testing.assert_equal(kept["video"], [100, 100, 50, 100, 100, 50, np.nan])
    assert steps(plot.over_time(ticks, "rate"))["video"] == pytest.approx([4] * 7)
    loads = steps(plot.loads_over_time(ticks, "north"))
    assert loads["predicted"] == pytest.approx([tick.load[0] for tick in ticks])
    assert len(Run(ticks).plot().figure.axes) == 6


def test_a_wrong_chart_is_named(ticks):
    for draw, part in (
        (lambda: plot.loads(ticks), "over_time"),
        (lambda: plot.over_time(ticks[0]), "expected a Run"),
        (lambda: plot.loads_over_time(ticks, ["west"]), "not 'west'"),
        (Run().plot, "no ticks"),
    ):
        with pytest.raises(InputError, match=part):
            draw()


def test_every_result_has_a_frame_and_a_picture():
    network = scenarios.hexagon(0, num_rrhs=3, num_ues=6).with_demand(1e6)
    scheduler, power = PriorityScheduler(network), PowerModel.earth()
    for result in (
        network.loads(),
        network.optimize(),
        scheduler.allocate([Request(0)]),
        scheduler.enhance([(0, 0.1)]),
        network.minimize_power(power),
        network.plan_day(power, [0.5, 1]),
        compare(network.loads(), network.optimize()),
    ):
        assert len(result.to_frame()) > 0
        assert result.plot().has_data()


def test_the_map_shows_each_request_and_the_refused():
    network = scenarios.hexagon(0, num_rrhs=3, num_ues=9).with_demand(0)
    requests = [
        Request([0, 1], min_rate_bps=[1e6, 1e12], name="safety"),
        *map(Request, range(2, 8)),
    ]
    ax = plot.network_map(PriorityScheduler(network).allocate(requests))
    marks = {each.get_label(): len(each.get_offsets()) for each in ax.collections}
    assert marks.items() >= {"safety": 1, "ue2": 1, "3 later requests": 3, "refused": 1}.items()
