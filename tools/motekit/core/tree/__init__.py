"""The host's side of the sleeping network: its settings, provisions, model and simulation."""
