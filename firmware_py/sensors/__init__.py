"""Sensor drivers. docs/sensors.md describes the members that a driver has."""
