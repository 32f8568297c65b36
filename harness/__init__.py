"""Records, datasets, adapters, running, scoring and verdicts."""
