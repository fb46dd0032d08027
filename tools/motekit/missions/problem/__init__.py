"""Solving one problem with simulated nodes."""
