"""`qualify`: validating an installation, offline, against figures from outside its code."""
