import itertools

import numpy as np
import pytest

from cranopt import RRH, Network, compare, plot, scenarios


def marks(ax):
    named = [each for each in ax.collections if not each.get_label().startswith("_")]
    return {each.get_label(): np.asarray(each.get_offsets()) for each in named}


def names(ax):
    return [text.get_text() for text in ax.texts]


def test_each_mark_is_where_it_belongs(ax, network, solution):
    drawn = marks(plot.network_map(solution, ax=ax))
    rrh_xy, ue_xy = network.rrh_positions_m[:, :2], network.ue_positions_m[:, :2]
    comp, group = solution.association.cluster_size > 1, solution.group
    binding = [network.rrh_index(name) for name in solution.explanation.binding_rrhs]
    expected = {
        "RRH": rrh_xy,
        "limiting RRH": rrh_xy[binding],
        "group, CoMP": ue_xy[group & comp],
        "group": ue_xy[group & ~comp],
        "other UE, CoMP": ue_xy[~group & comp],
        "other UE": ue_xy[~group & ~comp],
    }
    np.testing.assert_equal(drawn, {key: xy for key, xy in expected.items() if len(xy)})
    lines = [each.get_segments() for each in ax.collections if hasattr(each, "get_segments")]
    assert {tuple(line.ravel()) for line in itertools.chain(*lines)} == {
        (*rrh_xy[i], *ue_xy[j]) for i, j in solution.association.links
    }


def test_a_comparison_marks_the_rrhs_that_came_and_went(ax, network):
    new = RRH("new", position_m=(10, 20, 30)[: network.rrh_positions_m.shape[1]])
    after = network.without_rrhs(1).with_rrhs(new, gain=network.gain[1])
    drawn = marks(plot.network_map(compare(network.loads(), after.loads()), ax=ax))
    np.testing.assert_allclose(drawn["new RRH"], [[10, 20]])
    np.testing.assert_allclose(drawn["removed RRH"], network.rrh_positions_m[[1], :2])
    assert {"new", network.rrh_names[1]} <= set(names(ax))


def test_kinds_differ_without_colour(ax, solution):
    plot.network_map(solution, ax=ax)
    kinds = [each for each in ax.collections if each.get_label().startswith(("group", "other"))]
    looks = {(len(each.get_paths()[0].vertices), each.get_linewidth()[0] > 0) for each in kinds}
    assert len(looks) == len(kinds) >= 3


def test_a_schedule_marks_and_names_its_ues(ax, network, schedule):
    drawn = marks(plot.network_map(schedule, ax=ax))
    assert sum(len(xy) for key, xy in drawn.items() if key.startswith("priority")) == 3
    assert sorted(names(ax)) == [*network.rrh_names, "ue1", "ue2", "ue3"]


def test_labels_and_legend_can_be_left_out(ax, network):
    plot.network_map(network, labels=False, legend=False, group="ue4", ax=ax)
    assert (names(ax), ax.get_legend(), len(marks(ax)["group"])) == ([], None, 1)


def test_of_many_rrhs_only_the_limiting_one_is_named(ax):
    solution = scenarios.hex_grid(0).max_scaling()
    assert names(plot.network_map(solution, ax=ax)) == list(solution.explanation.binding_rrhs)


def test_labels_of_close_rrhs_do_not_overlap_and_sectors_share_one(ax):
    places = [(0, 0), (10, 0), (5, 8), (900, 900), (900, 900)]
    network = Network.from_arrays(
        np.full((5, 1), 1e-10), demand_bps=1, rrh_positions_m=places, ue_positions_m=[(-500, -500)]
    )
    plot.network_map(network, ax=ax).figure.draw_without_rendering()
    assert names(ax) == ["rrh0", "rrh1", "rrh2", "rrh3 and 1 more"]
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


@pytest.mark.parametrize(
    ("missing", "said"),
    [
        (["rrh"], "RRH positions inferred"),
        (["ue"], "UE positions inferred"),
        (["rrh", "ue"], "Schematic"),
    ],
)
def test_missing_positions_are_inferred_and_said_to_be(ax, network, missing, said):
    bare = network.replace(**{f"{kind}_positions_m": None for kind in missing})
    drawn = marks(plot.network_map(bare, ax=ax))
    assert said in ax.get_xlabel()
    distance = np.linalg.norm(drawn["RRH"][:, None] - drawn["UE"], axis=2)
    home = bare.strongest_association().matrix
    assert distance[home].mean() < 0.7 * distance[~home].mean()
