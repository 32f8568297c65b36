"""Working out a file's layout from its contents and from what the user has stated.

Every guess is made here, and a file that could be read in two ways is refused. These modules may
call a reader to look at a file. No reader imports them.
"""
