"""Results as HTML, JUnit XML, Markdown and CSV."""
