"""Putting agents on boards."""
