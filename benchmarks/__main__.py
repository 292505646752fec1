"""Run the named sections, or all of them, and print Markdown tables."""

import importlib
import os
import platform
import sys

import numpy as np
from threadpoolctl import threadpool_limits

import cranopt

SECTIONS = [
    "solvers",
    "search",
    "seeds",
    "steps",
    "allocation",
    "control",
    "slices",
    "shapes",
    "sleep",
    "methods",
    "kernels",
    "scale",
    "sparsity",
    "reading",
]


def main(sections):
    if unknown := set(sections) - set(SECTIONS):
        sys.exit(f"no section {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}")
    print(
        f"cranopt {cranopt.__version__} ({cranopt.kernel()}), NumPy {np.__version__}, Python "
        f"{platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores"
    )
    for name in sections or SECTIONS:
        print(f"\n## {name}\n", flush=True)
        section = importlib.import_module(f"benchmarks.{name}")
        # The peers get one thread, as cranopt does unless a row says otherwise.
        with threadpool_limits(1):
            section.main()


if __name__ == "__main__":
    main(sys.argv[1:])
