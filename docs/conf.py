"""Sphinx settings."""

import subprocess
import sys
from pathlib import Path

import thermostats
from thermostats.cli.commands import app

project = "thermostats"
release = thermostats.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_gallery.gen_gallery"]
exclude_patterns = ["_build", "examples", "ellipses", "figures"]
html_theme = "furo"
html_title = "thermostats"
html_static_path = ["_static"]
html_css_files = ["tables.css"]
html_show_copyright = False
default_role = "py:obj"
myst_heading_anchors = 2
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = False
add_module_names = False
napoleon_use_param = False
sphinx_gallery_conf = {
    "examples_dirs": "examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": 1e9,
    "abort_on_example_error": True,
    "show_signature": False,
}


def command_reference(app_, name, source):
    """Append each subcommand's own help to the page on the command."""
    for command in app.registered_commands if name == "command" else ():
        title = command.callback.__name__.replace("_", "-")
        text = subprocess.check_output([sys.executable, "-m", "thermostats", title, "--help"], text=True)
        source[0] += f"\n## {title}\n\n```text\n{text}```\n"


def without_tuple_boilerplate(app_, what, name, thing, options, lines):
    if lines and lines[0].startswith("Alias for field number"):
        lines.clear()


def setup(sphinx):
    sys.path.append(str(Path(__file__).parent / "ellipses"))
    sphinx.connect("source-read", command_reference)
    sphinx.connect("autodoc-process-docstring", without_tuple_boilerplate)
