"""3GPP's calibration curves, as tabulated in QuaDRiGa. With -s, the errors are printed."""

import numpy as np
import pytest

from cranopt import scenarios
from cranopt.scenarios import _geometry

ELEMENT = {"penetration": "tr-36.873"}
COLUMN = {"penetration": "mixed", "vertical_elements": 10, "downtilt_deg": 12}
# The distance between sites, and the nearest that a UE comes to one, in metres.
GRIDS = {"uma": (500, 35), "umi": (200, 10)}


def on_the_grid(spacing, nearest, settings):
    network = scenarios.hex_grid(ues_per_rrh=300, site_distance_m=spacing, demand_bps=0, **settings)
    offsets = network.ue_positions_m - network.rrh_positions_m[::3, None]
    return network.gain[:, np.linalg.norm(offsets, axis=2).min(axis=0) >= nearest]


def at_given_positions(spacing, nearest, settings):
    """Without wrap-around, only the UEs around the central site see two whole rings."""
    rrhs = np.repeat(_geometry.hex_sites(19)[0] * spacing, 3, axis=0)
    ues = _geometry.in_hexagon(np.random.default_rng(0), 10_000, spacing / 3**0.5)
    ues = ues[np.linalg.norm(ues, axis=1) >= nearest]
    return scenarios.gains(rrhs, ues, azimuth_deg=[60, 180, 300] * 19, **settings).gain


@pytest.mark.parametrize("draw", [on_the_grid, at_given_positions])
@pytest.mark.parametrize(
    ("model", "ghz", "settings", "coupling_db", "geometry_db"),
    [
        ("uma", 2, ELEMENT, [-132.1, -112.3, -84.1], [-3.1, 4.9, 22.6]),
        ("uma", 6, COLUMN, [-150.4, -120.3, -86.0], [-1.0, 8.6, 25.6]),
        ("umi", 6, COLUMN, [-142.3, -112.2, -74.8], [-1.7, 7.3, 24.9]),
        ("umi", 30, COLUMN, [-164.6, -132.4, -89.3], [-1.6, 7.5, 24.9]),
    ],
    ids=["TR 36.873 UMa", "TR 38.901 UMa", "TR 38.901 UMi", "TR 38.901 UMi 30 GHz"],
)
def test_within_two_decibels_of_3gpp(draw, model, ghz, settings, coupling_db, geometry_db):
    settings = {"propagation": model, "frequency_hz": ghz * 1e9, "indoor": 0.8, **settings}
    gain = draw(*GRIDS[model], settings)
    best = gain.max(axis=0)
    found = np.percentile(10 * np.log10([best, best / (gain.sum(axis=0) - best)]), [5, 50, 95], 1)
    errors = found.T - [coupling_db, geometry_db]
    print(errors.round(1).tolist())
    assert abs(errors).max() < 2
