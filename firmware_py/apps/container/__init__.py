"""The container mission: estimate the cargo temperature and last the voyage."""
