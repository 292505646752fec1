import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def reference_dir():
    """The folder with the reference cases/ and data/, which are not part of the project."""
    folder = os.environ.get("CRANOPT_REFERENCE_DIR")
    if not folder:
        pytest.skip("CRANOPT_REFERENCE_DIR is not set")
    return Path(folder)
