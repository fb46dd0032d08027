"""A folder for each mission. `core.loading` finds one by its folder's name."""
