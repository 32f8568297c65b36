"""Text tables: CSV, TSV and columns separated by spaces."""
