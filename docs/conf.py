"""Sphinx configuration."""

from pathlib import Path

import cranopt

project = "cranopt"
author = "The cranopt developers"
copyright = author
release = cranopt.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.doctest",
    "sphinx.ext.napoleon",
    "sphinx_click",
]
exclude_patterns = ["data"]
default_role = "py:obj"
myst_enable_extensions = ["deflist"]
smartquotes_action = "qe"  # Leaves the dashes of flags alone.
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
html_theme = "furo"
html_title = f"cranopt {release}"
html_show_sourcelink = False

# Examples run in a scratch folder that holds the sample files.
doctest_global_setup = f"""
import os, shutil, tempfile
os.environ["MPLBACKEND"] = "Agg"
_home, _scratch = os.getcwd(), tempfile.mkdtemp()
shutil.copytree({str(Path(__file__).parent / "data")!r}, _scratch, dirs_exist_ok=True)
os.chdir(_scratch)
"""
doctest_global_cleanup = """
os.chdir(_home)
shutil.rmtree(_scratch)
"""
