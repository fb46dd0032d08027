"""Thermometers. docs/boards.md describes the three members that a driver has."""
