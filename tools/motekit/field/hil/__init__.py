"""Hardware in the loop: boards as some or all of the nodes of a simulation in real time."""
