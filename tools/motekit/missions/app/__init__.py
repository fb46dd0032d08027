"""A user's own application. Its scenario names the file that the nodes run."""
