"""Sphinx's settings. MNE_SCALEFREE_DOC_DOWNLOADS=1 runs the examples that download."""

import inspect
import os
import pkgutil
from typing import Any

import mne
from docutils import nodes

import mne_scalefree

project, release = "mne-scalefree", mne_scalefree.__version__
copyright = "the mne-scalefree contributors"
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
html_theme = "pydata_sphinx_theme"
html_theme_options = {"header_links_before_dropdown": 6}
html_title = project
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = {"shape", "of", "or"}
# numpydoc would link these to other manuals, which takes a network.
numpydoc_xref_aliases = {k: f"``{k}``" for k in ("array-like", "bool", "sequence")}
sphinx_gallery_conf = {
    "examples_dirs": ["../tutorials", "../examples"],
    "gallery_dirs": ["tutorials", "gallery"],
    "filename_pattern": "."
    if os.environ.get("MNE_SCALEFREE_DOC_DOWNLOADS")
    else "plot_",
    "within_subsection_order": "FileNameSortKey",
    "ignore_repr_types": r"matplotlib\.",
    "matplotlib_animations": True,
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
}
mne.set_log_level("warning")


def link_to_mne(app: Any, env: Any, node: Any, text: Any) -> nodes.reference | None:
    """Link MNE's names to its manual. Unlike intersphinx, this needs no network."""
    name = node["reftarget"]
    if not name.startswith("mne."):
        return None
    pkgutil.resolve_name(name)  # a name that MNE lacks fails the build
    owner = name.rpartition(".")[0]
    page = owner if inspect.isclass(pkgutil.resolve_name(owner)) else name
    address = f"https://mne.tools/stable/generated/{page}.html#{name}"
    return nodes.reference("", "", text, refuri=address, internal=False)


def setup(app: Any) -> None:
    """Add that to Sphinx."""
    app.connect("missing-reference", link_to_mne)
