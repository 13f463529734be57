"""The site: these pages, and the docstrings as the reference. `make docs` builds it."""

project = html_title = "gpu-overcomm"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False

myst_heading_anchors = 2

default_role = "py:obj"  # so `name` in a docstring links to that name
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "exclude-members": "record, from_record"}
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False  # which would repeat a text for each of the names that share it
