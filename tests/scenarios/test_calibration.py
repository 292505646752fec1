"""3GPP's calibration curves, as tabulated in QuaDRiGa. With -s, the errors are printed."""

import numpy as np
import pytest

from cranopt import scenarios

ELEMENT = {"penetration": "tr-36.873"}
COLUMN = {"penetration": "mixed", "vertical_elements": 10, "downtilt_deg": 12}
# The distance between sites, and the nearest that a UE comes to one, in metres.
GRIDS = {"uma": (500, 35), "umi": (200, 10)}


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
def test_within_two_decibels_of_3gpp(model, ghz, settings, coupling_db, geometry_db):
    spacing, nearest = GRIDS[model]
    network = scenarios.hex_grid(
        ues_per_rrh=400,
        site_distance_m=spacing,
        propagation=model,
        frequency_hz=ghz * 1e9,
        indoor=0.8,
        demand_bps=0,
        noise_per_rb_w=1e-25,  # A network drops gains that lie far under its noise.
        **settings,
    )
    offsets = network.ue_positions_m - network.rrh_positions_m[::3, None]
    gain = network.gain[:, np.linalg.norm(offsets, axis=2).min(axis=0) >= nearest]
    best = gain.max(axis=0)
    found = np.percentile(10 * np.log10([best, best / (gain.sum(axis=0) - best)]), [5, 50, 95], 1)
    errors = found.T - [coupling_db, geometry_db]
    print(errors.round(1).tolist())
    assert abs(errors).max() < 2
