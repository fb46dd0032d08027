"""From a problem or a mission to one provision for each node."""
