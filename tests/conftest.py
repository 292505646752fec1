import os
import signal
import threading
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


@pytest.fixture(scope="session", autouse=True)
def _hear_ctrl_c():
    """A background job starts with Ctrl-C ignored, and the tests of it would never end."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)
