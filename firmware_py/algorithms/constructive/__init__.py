"""Algorithms in which each variable decides once."""
