"""Starting, relaying and recording a live network."""
