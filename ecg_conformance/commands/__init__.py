"""One module for each command. Each imports the engine late, so that `--help` is instant."""
