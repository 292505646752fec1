"""What an observer makes of a RAN's records, against networks whose truth is known."""

import pickle
import random
import threading
from functools import partial

import numpy as np
import pytest

from cranopt import RRH, InputError, Network, Observer, Pool, Radio, io
from tests.observed import RADIO, level_dbm, observer_of, tell, truth

RRHS = [RRH(name, power_per_rb_w=0.02) for name in ("north", "east", "south")]
LEVELS = {"north": -91.0, "east": -97.0, "south": -110.0}


def observer(**options):
    return Observer(RRHS, radio=RADIO, **options)


def heard(time_s=0):
    found = observer()
    found.report("van", time_s=time_s, serving="north", rsrp_dbm=LEVELS)
    return found


def state(observer):
    arrays = observer.network().to_arrays()
    order = np.argsort(arrays["ue_names"])
    columns = (
        arrays.get(key, np.ones(len(order))) for key in ("gain", "rate_factor", "demand_bps")
    )
    return [np.asarray(column)[..., order].tolist() for column in columns], observer.uncertainty()


def test_a_level_is_a_twelfth_of_what_a_resource_block_receives():
    network = heard().network()
    assert network.gain[:, 0] * 0.02 == pytest.approx(
        12e-3 * 10 ** (np.array([-91, -97, -110]) / 10)
    )
    assert network.noise_per_rb_w == pytest.approx([RADIO.noise_per_rb_w], rel=1e-12, abs=0)
    assert heard().association().links.tolist() == [[0, 0]]


def test_before_any_record_it_is_an_idle_site():
    found = observer(pools=[Pool("bbu", ["north", "east"], load=1.2)])
    assert (found.network().num_ues, found.time_s, found.prediction_error) == (0, None, None)
    assert found.network().pools[0].load == 1.2


@pytest.mark.parametrize("kind", ["plain", "comp", "carriers", "sparse"])
@pytest.mark.parametrize("loads", [True, False])
def test_it_learns_each_factor_and_then_predicts_the_loads(kind, loads):
    real = truth(kind)
    found = observer_of(real.network)
    for time_s in range(40):
        tell(found, real, time_s, loads=loads)
    network = found.network()
    assert network.ue_names == real.network.ue_names
    assert network.rate_factor == pytest.approx(real.network.rate_factor, rel=1e-6)
    assert network.loads(found.association()).load == pytest.approx(real.load, rel=1e-6)
    assert found.prediction_error < 0.02
    assert max(found.uncertainty().values()) < 0.1


def test_cells_that_reports_leave_out_count_as_noise():
    real = truth("plain", rrhs=19, factors=False)
    found = observer_of(real.network)
    tell(found, real, 0, cells=3)
    network = found.network()
    blind = network.replace(noise_per_rb_w=None, rate_factor=1).loads().load.sum()
    allowed = network.replace(rate_factor=1).loads().load.sum()
    assert abs(allowed - real.load.sum()) < 0.4 * abs(blind - real.load.sum())


def test_a_cell_that_drops_out_of_the_reports_sinks_and_is_dropped():
    found = heard()
    found.report("van", time_s=1, serving="north", rsrp_dbm={"north": -91, "south": -110})
    assert level_dbm(found.network())[1, 0] == pytest.approx(-110)
    found.report("van", time_s=12, serving="north", rsrp_dbm={"north": -91, "south": -110})
    assert found.network().gain[1, 0] == 0


def test_a_report_of_another_carrier_says_nothing_of_this_one():
    rrhs = [RRH("a", carrier=1), RRH("b", carrier=1), RRH("c", carrier=2)]
    found = Observer(rrhs, radio=RADIO)
    found.report("van", time_s=0, serving="a", rsrp_dbm={"a": -95, "b": -90})
    found.report("van", time_s=1, serving="a", rsrp_dbm={"a": -95, "c": -115})
    assert level_dbm(found.network())[:, 0] == pytest.approx([-95, -90, -115])


def test_noise_is_smoothed_and_a_jump_is_followed():
    found, rng, errors = observer(), np.random.default_rng(0), []
    for time_s in range(60):
        noisy = {rrh: dbm + rng.normal() for rrh, dbm in LEVELS.items()}
        found.report("van", time_s=time_s, serving="north", rsrp_dbm=noisy)
        errors.append(level_dbm(found.network())[0, 0] + 91)
    assert np.std(errors[10:]) < 0.75
    found.report("van", time_s=60, serving="north", rsrp_dbm=LEVELS | {"north": -105})
    assert level_dbm(found.network())[0, 0] == pytest.approx(-105, abs=0.5)


def test_a_fade_is_seen_in_the_usage_before_any_report_and_stays_with_its_link():
    found = heard()
    use = partial(found.usage, "van", serving="north", share=0.1)
    for time_s in range(20):
        found.load("east", time_s=time_s, load=1)
        use(time_s=time_s, rate_bps=10e6)
    use(time_s=20, rate_bps=6e6)
    network = found.network()
    north, east, _ = 0.02 * network.gain[:, 0]
    sinr_db = 10 * np.log10(north / (east + RADIO.noise_per_rb_w))
    assert 0.1 * network.rate_factor * RADIO.rate_bps(sinr_db) == pytest.approx(6e6, rel=0.15)
    assert level_dbm(network)[0, 0] < -94
    use(time_s=21, rate_bps=6e6, serving="east")
    assert level_dbm(found.network())[:, 0] == pytest.approx([-91, -97, -110])


def test_a_fall_that_fresh_and_steady_reports_do_not_show_is_not_laid_to_the_link():
    found = observer()
    for time_s in range(21):
        found.report("van", time_s=time_s, serving="north", rsrp_dbm={"north": -91, "east": -97})
        found.load("east", time_s=time_s, load=1)
        rate_bps = 10e6 if time_s < 20 else 6e6
        found.usage("van", time_s=time_s, serving="north", share=0.1, rate_bps=rate_bps)
    assert -92 < level_dbm(found.network())[0, 0] < -91.3


def test_at_the_top_rate_a_fall_goes_into_the_factor_within_seconds():
    found = observer()
    found.report("van", time_s=0, serving="north", rsrp_dbm={"north": -60})
    for time_s in range(28):
        found.usage(
            "van", time_s=time_s, serving="north", share=0.1, rate_bps=2e7 if time_s < 20 else 1e7
        )
    assert found.network().loads().share[0] == pytest.approx(0.1, rel=0.05)


def test_a_new_ue_starts_from_its_cells_median_and_is_known_less_well():
    real = truth("plain")
    found = observer_of(real.network)
    for time_s in range(10):
        tell(found, real, time_s)
    cell = real.association.links[:, 0]
    busiest = np.bincount(cell).argmax()
    name = real.network.rrh_names[busiest]
    found.report("new", time_s=9, serving=name, rsrp_dbm={name: -80})
    own = np.sort(real.network.rate_factor[cell == busiest])
    assert found.network().rate_factor[-1] == pytest.approx(own[(len(own) - 1) // 2], rel=0.01)
    assert max(found.uncertainty(), key=found.uncertainty().get) == "new"


def test_what_was_heard_ages_and_a_silent_ue_is_forgotten():
    found, seen = heard(), []
    for time_s in (0, 5, 30):
        found.load("north", time_s=time_s, load=0.5)
        seen.append(found.uncertainty()["van"])
    assert seen[0] < seen[1] < seen[2]
    found.load("north", time_s=31, load=0.5)
    assert found.network().ue_names == ()


def test_release_forgets_one_ue_and_keeps_the_rest():
    found = heard()
    found.report("bus", time_s=0, serving="east", rsrp_dbm={"east": -80})
    found.release("van")
    found.release("never there")
    assert found.network().ue_names == ("bus",)
    assert found.association().links.tolist() == [[1, 0]]
    assert level_dbm(found.network())[1, 0] == pytest.approx(-80)


def test_an_rrh_that_is_down_neither_serves_nor_interferes():
    found = heard()
    found.mark_down("north")
    assert (found.down, found.network().gain[0, 0]) == (("north",), 0)
    found.mark_up("north")
    assert state(found) == state(heard())


@pytest.mark.parametrize("asked", [True, False])
def test_an_old_record_does_not_replace_a_newer_one(asked):
    found, expected = heard(10), heard(10)
    for each in (found, expected):
        each.usage("van", time_s=10, serving="north", share=0.1, rate_bps=4e6)
        each.load("east", time_s=10, load=0.9)
    if asked:
        found.network()
    found.report("van", time_s=3, serving="east", rsrp_dbm=LEVELS | {"north": -120})
    found.usage("van", time_s=3, serving="east", share=0.0, rate_bps=0)
    found.load("east", time_s=3, load=0.1)
    assert found.association() == expected.association()
    assert found.network().demand_bps.tolist() == [4e6]
    assert level_dbm(found.network()) == pytest.approx(level_dbm(expected.network()), abs=0.1)
    assert not asked or state(found) == state(expected)


class Log:
    """Takes an observer's place, and keeps the calls."""

    def __init__(self):
        self.calls = []

    def __getattr__(self, method):
        return lambda who, **fields: self.calls.append((method, who, fields))


def logged():
    log = Log()
    for time_s in range(5):
        tell(log, truth("comp", seed=time_s % 2), 0.4 * time_s, cells=4)
    return log.calls


def replayed(calls):
    found = observer_of(truth("comp").network)
    for method, who, fields in calls:
        getattr(found, method)(who, **fields)
    return found


def test_the_order_of_the_calls_does_not_matter():
    calls = logged()
    (columns, _), (expected, _) = (
        state(replayed(random.Random(0).sample(calls, len(calls)))),
        state(replayed(calls)),
    )
    for column, wanted in zip(columns, expected, strict=True):
        np.testing.assert_allclose(column, wanted, rtol=1e-9)


def as_columns(rows):
    return {key: [row[key] for row in rows] for key in rows[0]}


def as_frame(rows):
    return pytest.importorskip("pandas").DataFrame(rows)


@pytest.mark.parametrize("form", [as_frame, as_columns])
def test_tables_give_what_single_calls_do(form):
    rows = {"report": [], "usage": [], "load": []}
    for method, who, fields in logged():
        row = {"rrh" if method == "load" else "ue": who, **fields}
        levels = row.pop("rsrp_dbm", {})
        rows[method] += [{**row, "rrh": k, "rsrp_dbm": v} for k, v in levels.items()] or [row]
    found = replayed([])
    for method, own in rows.items():
        getattr(found, f"{method}_table")(form(own))
    assert state(found) == state(replayed(logged()))


GOOD = {
    "report": {"ue": "van", "time_s": 5, "serving": "north", "rsrp_dbm": {"north": -80}},
    "usage": {"ue": "van", "time_s": 5, "serving": "north", "share": 0.5, "rate_bps": 1e6},
    "load": {"rrh": "north", "time_s": 5, "load": 0.5},
}
BAD = [
    ("report", {"rsrp_dbm": {"north": -80, "east": np.nan}}, "rsrp_dbm.*nan"),
    ("report", {"rsrp_dbm": {"north": 57}}, "not an index"),
    ("report", {"rsrp_dbm": {"north": -999}}, "leave out an RRH"),
    ("report", {"rsrp_dbm": {"west": -80}}, "unknown RRH 'west'"),
    ("report", {"rsrp_dbm": {1: -80}}, "by its name"),
    ("report", {"serving": "west"}, "unknown RRH 'west'"),
    ("report", {"serving": []}, "serving must be"),
    ("report", {"ue": 7}, "UE's name"),
    ("report", {"time_s": 1.7e12}, "give seconds"),
    ("usage", {"time_s": np.nan}, "time_s"),
    ("usage", {"share": 12.0}, "not a percentage"),
    ("usage", {"rate_bps": -1.0}, "rate_bps"),
    ("usage", {"rate_bps": np.inf}, "rate_bps"),
    ("usage", {"share": "0.5"}, "share"),
    ("usage", {"serving": None}, "by its name"),
    ("load", {"load": 1.01}, "not a percentage"),
    ("load", {"rrh": "west"}, "unknown RRH 'west'"),
]


@pytest.mark.parametrize(("method", "change", "words"), BAD)
def test_a_bad_record_is_refused_alone_and_in_a_table_and_changes_nothing(method, change, words):
    found, rows = heard(), []
    with pytest.raises(InputError, match=words):
        getattr(found, method)(**GOOD[method] | change)
    for row in (GOOD[method] | {"ue": "bus"}, GOOD[method] | change):
        rows += [{**row, "rrh": k, "rsrp_dbm": v} for k, v in row.get("rsrp_dbm", {}).items()] or [
            row
        ]
    with pytest.raises(InputError, match=words):
        getattr(found, f"{method}_table")(
            {
                key: [row[key] for row in rows]
                for key in GOOD[method] | {"rrh": 0}
                if key in rows[-1]
            }
        )
    assert (state(found), found.time_s) == (state(heard()), 0)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"rrh": ["north"], "time_s": [0]}, "no column 'load'"),
        ({"rrh": ["north"], "time_s": [0, 1], "load": [0]}, "one length"),
        ({"rrh": ["north"], "time_s": [0], "load": [[0, 1]]}, "one number in each row"),
        ({"rrh": ["north"], "time_s": np.array(["2026-01-01"], "M8[s]"), "load": 0}, "time_s"),
        (None, "no column"),
    ],
)
def test_a_malformed_table_is_refused(table, words):
    with pytest.raises(InputError, match=words):
        observer().load_table(table)


def test_an_empty_table_is_fine():
    found = heard()
    found.report_table({key: [] for key in ("ue", "time_s", "serving", "rrh", "rsrp_dbm")})
    assert state(found) == state(heard())


def test_a_copy_goes_on_as_the_original_does():
    calls = logged()
    found = replayed(calls[:100])
    copy = pickle.loads(pickle.dumps(found))
    for each in (found, copy):
        for method, who, fields in calls[100:]:
            getattr(each, method)(who, **fields)
    assert state(copy) == state(found)


def test_its_memory_is_bounded_while_ues_come_and_go():
    found, sizes = observer(forget_after_s=5), []
    for k in range(9000):
        found.report(f"ue{k:05}", time_s=k / 20, serving="north", rsrp_dbm=LEVELS)
        assert len(found._rows["report"]) < 7000
        if k in (3999, 8999):
            sizes.append(len(pickle.dumps(found)))
    assert sizes[1] < 1.05 * sizes[0]


def test_threads_may_report_while_another_asks():
    found = observer()

    def report(name):
        for time_s in range(200):
            found.report(name, time_s=time_s / 10, serving="north", rsrp_dbm=LEVELS)

    threads = [threading.Thread(target=report, args=(f"ue{k}",)) for k in range(4)]
    for thread in threads:
        thread.start()
        found.network()
    for thread in threads:
        thread.join()
    assert pytest.approx(np.tile([*LEVELS.values()], (4, 1))) == level_dbm(found.network()).T


def test_a_ue_belongs_to_the_operator_of_its_rrh():
    found = Observer([RRH("a", operator="red"), RRH("b", operator="blue")], radio=Radio.lte(20e6))
    found.report("van", time_s=0, serving="a", rsrp_dbm={"a": -100, "b": -80})
    assert found.network().ue_operator == ("red",)


def test_its_network_is_saved_with_what_was_learnt(tmp_path):
    real = truth("plain")
    tell(found := observer_of(real.network), real, 0, cells=3)
    io.save(found.network(), tmp_path / "seen.cranopt")
    loaded = io.load(tmp_path / "seen.cranopt")
    assert isinstance(loaded, Network)
    assert loaded.loads().load.tolist() == found.network().loads().load.tolist()
