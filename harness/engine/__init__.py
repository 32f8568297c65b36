"""Planning a run, evaluating its cases and pooling their scores."""
