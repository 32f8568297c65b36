"""Sphinx's settings. The source is the whole checkout, so links work as they do in a clone."""

import re
import sys
from pathlib import Path

from sphinx.application import Sphinx

from ecg_conformance import __version__
from ecg_conformance.suites.library import LIBRARY

sys.path.insert(0, str(Path(__file__).parent))
from reference_tables import PAGES

project = "ecg-conformance"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "docs/index"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**"]
exclude_patterns = [".*", "build", "ecg_conformance", "tests"]
myst_heading_anchors = 6
smartquotes = False  # They would turn the -- of an option into a dash.
default_role = "literal"  # Docstrings put code in single backticks.
autodoc_member_order = "bysource"
maximum_signature_line_length = 90
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_extra_path = ["index.html"]
html_copy_source = False
html_show_copyright = False

_LINK = re.compile(r"\[([^\]]+)\]\(([^)\s]+)\)")
# On a suite's page, these links go to that suite's section, which only the built site has.
_SUITE_TABLE = re.compile(
    r"\.\./reference/(conditions|default-limits|metrics|records|settings)\.md(?=\))"
)


def _navigation(index: str) -> str:
    """Make a part of the side bar from each section of the index."""
    parts = []
    for section in index.split("\n## ")[1:]:
        pages = "\n".join(target for _, target in _LINK.findall(section))
        caption = section.splitlines()[0]
        parts.append(f'\n```{{toctree}}\n:hidden:\n:caption: "{caption}"\n\n{pages}\n```\n')
    return "".join(parts)


def _complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    """Add the navigation and the generated tables, and unlink folders, which a site cannot show."""
    folder = (app.srcdir / name).parent
    text = _LINK.sub(lambda link: link[1] if (folder / link[2]).is_dir() else link[0], source[0])
    if (suite := Path(name).name) in LIBRARY.suites and folder.name == "suites":
        text = _SUITE_TABLE.sub(rf"\g<0>#{suite}", text)
    if name == root_doc:
        text += _navigation(text)
    written, marker, _ = text.partition("<!-- generated -->")
    source[0] = written + "\n\n".join(PAGES[Path(name).name]()) if marker else text


def setup(app: Sphinx) -> None:
    """Register the step that completes each page."""
    app.connect("source-read", _complete_page)
