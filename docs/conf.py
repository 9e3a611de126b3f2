"""How `make docs` builds the site. Neither the build nor the pages need a network."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer

import underlay

project = "Underlay"
author = "The Underlay contributors"
copyright = f"2026, {author}"
release = underlay.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give shapes and units, which say more.
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries = False

html_theme = "furo"
html_title = f"Underlay {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_copy_source = False
html_math_renderer = "mathml"
copybutton_prompt_text = r">>> |\.\.\. |\$ "
copybutton_prompt_is_regexp = True
copybutton_line_continuation_character = "\\"


def write_equation(translator, node):
    """Write MathML, which browsers show with no script."""
    latex = re.sub(r"\\ln (?=[\w\\])", r"\\ln\\,", node.astext())  # The converter leaves no space.
    if isinstance(node, nodes.math_block):
        equation = convert(latex, display="block")
        translator.body.append(f'<div class="equation">{equation}</div>')
    else:
        translator.body.append(convert(latex))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_equation, None), (write_equation, None))
    app.add_lexer("csv", TextLexer)
