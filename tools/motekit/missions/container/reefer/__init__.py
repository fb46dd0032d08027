"""The container mission on the sleeping network, which a scenario chooses with [sleep]."""
