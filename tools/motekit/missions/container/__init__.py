"""The container mission on the host: its scenario, its cost model and its voyage."""
