"""Missions on boards: flashing, the gateway, virtual boards and hardware in the loop."""
