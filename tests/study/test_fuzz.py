"""Whatever a study file or a store holds, only the library's own errors escape."""

import json
import warnings
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cranopt import CranoptError, CranoptWarning, study
from cranopt.scenarios._layouts import LAYOUTS
from cranopt.scenarios._layouts import settings as layout_settings
from cranopt.study._study import _SOLVER
from tests.study.helpers import TOML, small

PARTS = ["model", "city", "los", "exponent", "count", "share", "radius_m", "downtilt_deg"]
WORDS = [*LAYOUTS, "uma", "hata", "log-distance", "all", "fixed", "phased", "group"]
# Counts are tiny or absurd, since a study of middling size is valid but slow.
SCALARS = st.one_of(
    st.integers(-1, 3),
    st.sampled_from([2**31, 2**64, 10**400, 0.5, 1e-300, 1e300]),
    st.floats(),
    st.booleans(),
    st.sampled_from(WORDS),
    st.text(max_size=3),
)


def nested(leaves, keys):
    return st.recursive(
        leaves,
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=2),
        max_leaves=4,
    )


VALUES = nested(SCALARS | st.dates() | st.times(), st.sampled_from(PARTS))


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(k)} = {toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value) if isinstance(value, str | bool) else str(value)


@st.composite
def spliced(draw, data):
    start = draw(st.integers(0, len(data)))
    return data[:start] + draw(st.binary(max_size=6)) + data[start + draw(st.integers(0, 20)) :]


@st.composite
def plans(draw):
    layout = draw(st.sampled_from(list(LAYOUTS)))
    names = st.sampled_from(sorted(layout_settings(layout)))
    solver_names = st.sampled_from(list(_SOLVER))
    cases = st.dictionaries(st.text(max_size=2), st.dictionaries(names, VALUES, max_size=1))
    part, table = draw(
        st.tuples(st.just("scenario"), st.dictionaries(names, VALUES, min_size=1, max_size=2))
        | st.tuples(st.just("solver"), st.dictionaries(solver_names, VALUES, max_size=1))
        | st.tuples(st.just("sweep"), st.dictionaries(names | solver_names, VALUES, max_size=1))
        | st.tuples(st.just("sweep"), st.dictionaries(st.text(max_size=2), cases, max_size=1))
    )
    plan = {"scenario": {"layout": layout}, "solver": {"method": "fixed"}, "sweep": {}, "drops": 1}
    plan[part].update(table)
    return plan


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "file"


@pytest.fixture(scope="module")
def stored(path):
    study.run(small(drops=1), store=path.with_name("good"))
    return path.with_name("good").read_bytes()


@given(st.binary() | spliced(TOML.encode()))
@settings(max_examples=200)
def test_any_bytes_as_a_study_file(path, data):
    path.write_bytes(data)
    with suppress(CranoptError):
        assert study.read(path).points


@given(plans())
@settings(max_examples=300)
def test_any_settings_are_refused_or_run(path, plan):
    path.write_text("\n".join(f"{key} = {toml(value)}" for key, value in plan.items()))
    (store := path.with_name("store")).unlink(missing_ok=True)
    with suppress(CranoptError), warnings.catch_warnings():
        warnings.simplefilter("ignore", CranoptWarning)
        results = study.run(study.read(path), store=store)
        for drop in results.drops:
            assert drop.status != "failed" or drop.message.startswith("InputError")
        results.write_csv(path)
        assert study.run(results.study, store=store).drops == results.drops


def use_store(path, data):
    path.write_bytes(data)
    try:
        results = study.run(small(drops=1), store=path)
    except CranoptError:
        assert path.read_bytes() == data
    else:
        assert len(results.drops) == 4
        json.dumps(results.summary(), allow_nan=False)


@given(st.data())
@settings(max_examples=150)
def test_any_bytes_as_a_store(path, stored, data):
    use_store(path, data.draw(st.binary() | spliced(stored)))


@given(st.data())
@settings(max_examples=150)
def test_any_json_in_a_store(path, stored, data):
    lines = [json.loads(line) for line in stored.splitlines()]
    line = data.draw(st.sampled_from(lines))
    value = data.draw(nested(SCALARS | st.none(), st.text(max_size=5)))
    line[data.draw(st.sampled_from([*line, "more"]))] = value
    use_store(path, "".join(json.dumps(line) + "\n" for line in lines).encode())
