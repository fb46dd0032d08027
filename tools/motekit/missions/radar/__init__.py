"""The radar mission on the host: its scenario, its weather, and the scoring of its scans."""
