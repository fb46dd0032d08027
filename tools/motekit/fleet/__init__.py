"""A fleet of boards as the user describes it: manifest, secrets and mission."""
