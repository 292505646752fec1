import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from cranopt import CranoptWarning, InputError, Radio, scenarios, study
from cranopt.study._store import describe
from tests.study.helpers import SMALL, small


@pytest.fixture
def store(tmp_path):
    return tmp_path / "new" / "store.jsonl"


def resume(plan, store):
    """Return the drops, and how many of them came from the store."""
    done = []
    results = study.run(plan, store=store, progress=lambda count, total: done.append(count))
    assert done == list(range(done[0], len(results.drops) + 1))
    return results.drops, done[0]


def test_an_interrupted_study_resumes_to_the_same_result(store):
    def stop(done, total):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study.run(small(), store=store, progress=stop)
    whole = study.run(small()).drops
    assert resume(small(), store) == (whole, 5)
    assert resume(small(), store) == (whole, 12)


@pytest.mark.parametrize(("keep", "stored"), [(0, 0), (30, 0), (-1, 11), (-40, 11)])
def test_a_write_that_was_cut_short_costs_one_drop(store, keep, stored):
    whole = study.run(small(), store=store).drops
    store.write_bytes(store.read_bytes()[:keep])
    assert resume(small(), store) == (whole, stored)
    assert resume(small(), store) == (whole, 12)


def test_the_number_of_drops_may_change(store):
    study.run(small(drops=2), store=store)
    assert resume(small(), store) == (study.run(small()).drops, 8)
    assert resume(small(drops=1), store) == (study.run(small(drops=1)).drops, 4)


def test_failed_drops_are_stored_and_then_retried(store, tmp_path):
    def layout(seed):
        (tmp_path / "map").read_text()
        return scenarios.hexagon(seed, **SMALL)

    plan = small(scenario={"layout": layout})
    assert study.run(plan, store=store).counts["failed"] == 12
    assert store.read_text().count("FileNotFoundError") == 12
    (tmp_path / "map").touch()
    assert resume(plan, store) == (study.run(small()).drops, 0)


@pytest.mark.parametrize(
    "changes",
    [
        {"seed": 1},
        {"scenario": {**SMALL, "fading": False}},
        {"solver": {"effort": 0.06}},
        {"sweep": {"method": ["link-test", "search"], "group_size": [5, 20]}},
        {"measure": lambda solution: {}},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_a_store_from_other_settings_is_refused_and_kept(store, changes):
    study.run(small(drops=1), store=store)
    before = store.read_bytes()
    with pytest.raises(InputError, match=rf"different settings \(changed: {next(iter(changes))}\)"):
        study.run(small(**changes), store=store)
    assert store.read_bytes() == before


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: "my only copy", "not a study's store"),
        (lambda text: "{", None),
        (lambda text: text.replace('"version": 1', '"version": 2'), "store version 2"),
        (lambda text: text.replace('"point": 0', '"point": 4'), "line . of .* is damaged"),
        (lambda text: text.replace('"ok"', '"ok'), "line 2 of .* is damaged"),
    ],
)
def test_other_files_are_refused_and_kept(store, edit, message):
    study.run(small(drops=1), store=store)
    store.write_text(text := edit(store.read_text()))
    if message is None:  # The start of a header, as a killed run leaves it.
        assert resume(small(), store)[1] == 0
        return
    with pytest.raises(InputError, match=message):
        study.run(small(), store=store)
    assert store.read_text() == text


def test_a_folder_is_no_store(tmp_path):
    with pytest.raises(InputError, match="cannot use the store"):
        study.run(small(), store=tmp_path)


def test_settings_that_are_code_or_arrays_are_told_apart():
    def closure(slope):
        return lambda d: slope * d

    def values():
        return [
            *(closure(slope) for slope in (1, 2)),
            *(lambda d: 1 + d, lambda d: 2 + d),
            *(partial(scenarios.hexagon, num_ues=count) for count in (5, 6)),
            *(scenarios.UMa(), scenarios.UMi(), scenarios.UMa(los=True).loss_db),
            *(np.arange(5000) == place for place in (2000, 2001)),
            *(scenarios.hexagon(seed, strongest=2) for seed in (0, 1)),
        ]

    texts = [json.dumps(describe(value)) for value in values()]
    assert len(set(texts)) == len(texts)
    assert texts == [json.dumps(describe(value)) for value in values()]


def test_a_store_of_the_second_release_with_a_radio_object_opens(store, monkeypatch):
    # Written by cranopt 0.2.0, whose radios had fewer fields. Never replace it.
    store.parent.mkdir()
    store.write_bytes((Path(__file__).with_name("samples") / "radio.jsonl").read_bytes())
    monkeypatch.setattr("cranopt.study._store.__version__", "0.2.0")

    def plan(**options):
        scenario = SMALL | {"radio": Radio.lte(10e6, **options)}
        return study.Study(scenario=scenario, solver={"method": "fixed"}, drops=3)

    assert resume(plan(), store)[1] == 2
    with pytest.raises(InputError, match="scenario"):
        resume(plan(margin_db=1), store)


def test_a_store_of_the_first_release_opens(store, monkeypatch):
    # Written by cranopt 0.1.0. Never replace it.
    released = Path(__file__).with_name("samples") / "v1.jsonl"
    store.parent.mkdir()
    store.write_bytes(released.read_bytes())
    monkeypatch.setattr("cranopt.study._store.__version__", "9.0")
    with pytest.warns(CranoptWarning, match=r"begun by cranopt 0\.1\.0"):
        drops, stored = resume(small(drops=4), store)
    assert (len(drops), stored) == (16, 12)
    for line in released.read_text().splitlines()[1:]:
        assert study.Drop(**json.loads(line)) in drops
