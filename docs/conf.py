"""The site that ``make docs`` builds: the manual's pages, and a reference from the docstrings."""

import naffdrift

project = "naffdrift"
release = naffdrift.__version__
copyright = "The naffdrift developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc", "sphinx_click"]
html_theme = "furo"
html_title = f"naffdrift {release}"
html_copy_source = False
# Lines of 100 characters then fit the page.
html_theme_options = {"light_css_variables": {"code-font-size": "73%"}}
# They would turn the two hyphens of a flag into a dash.
smartquotes = False

# A name in single backticks links to what it names, if that is in the reference.
default_role = "py:obj"
myst_heading_anchors = 3
toc_object_entries_show_parents = "hide"
add_module_names = False

autodoc_default_options = {"members": True, "special-members": "__call__, __contains__, __len__"}
autodoc_member_order = "bysource"
# The docstrings give the types in words.
autodoc_typehints = "none"
autodoc_preserve_defaults = True
numpydoc_show_class_members = False
