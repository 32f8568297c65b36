"""Our own algorithms, which together are `reference`."""
