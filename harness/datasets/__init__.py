"""Public databases and users' folders, as cases."""
