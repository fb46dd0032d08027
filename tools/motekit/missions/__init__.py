"""A folder for each mission. `core.registry` finds one by its folder's name."""
