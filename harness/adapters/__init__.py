"""The door through which every algorithm is called."""
