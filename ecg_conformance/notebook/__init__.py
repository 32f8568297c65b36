"""The API for notebooks: records, scores on arrays, tables and strips."""
