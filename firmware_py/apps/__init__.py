"""Applications: what a node is for. Each negotiates through an algorithm."""
