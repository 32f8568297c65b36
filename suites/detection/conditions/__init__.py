"""The conditions that the suites for `detect` check one by one, and the records that hold them."""
