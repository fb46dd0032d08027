"""Benchmarks, and the rigs that they share with the tests. See docs/benchmarks.md."""
