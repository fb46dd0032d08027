"""Algorithms that improve a complete assignment step by step."""
