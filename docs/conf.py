"""Sphinx settings."""

import gc
import re
import subprocess
import sys
from pathlib import Path

import thermostats
import thermostats.engines.lattice.checks.thermostats
from thermostats.cli.commands import app

# At full size, checking the tutorial's law of friction would take most of the build.
thermostats.engines.lattice.checks.thermostats.MANY = 2**12
gc.set_threshold(100_000)  # as the command does: compiling makes many objects

project = "thermostats"
release = thermostats.__version__
extensions = ["myst_parser", "sphinx_gallery.gen_gallery"]
exclude_patterns = ["_build", "examples", "ellipses", "floor", "figures"]
html_theme = "furo"
html_title = "thermostats"
html_static_path = ["_static"]
html_css_files = ["tables.css"]
html_show_copyright = False
myst_heading_anchors = 3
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
    "capture_repr": (),
}


def command_reference(app_, name, source):
    """Append each subcommand's own help to the page on the command."""
    for command in app.registered_commands if name == "command" else ():
        title = command.callback.__name__.replace("_", "-")
        text = subprocess.check_output([sys.executable, "-m", "thermostats", title, "--help"], text=True)
        source[0] += f"\n## {title}\n\n```text\n{text}```\n"


def to_the_gallery(app_, name, source):
    """A link to an example leads to its script in the repository, and to its page with the output here."""
    source[0] = re.sub(r"\]\(examples/(\w+)\.py\)", r"](gallery/\1.rst)", source[0])


def without_progress(app_, name, source):
    """The output of an example is shown without its bars of progress."""
    source[0] = re.sub(r"(?m)^ +\[[#-]{20}\] .*\n", "", source[0]) if name.startswith("gallery/") else source[0]


def setup(sphinx):
    sys.path += [str(Path(__file__).parent / package) for package in ("ellipses", "floor")]
    sphinx.connect("source-read", command_reference)
    sphinx.connect("source-read", to_the_gallery)
    sphinx.connect("source-read", without_progress)
