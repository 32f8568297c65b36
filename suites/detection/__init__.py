"""The suites that call `detect`, and what they share: its output, and the matching of beats."""
