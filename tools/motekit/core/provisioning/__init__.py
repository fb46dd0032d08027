"""From a problem or a mission to one provision for each node."""

# Here, so that `--help` can name them without loading the firmware.
DEFAULT_ALGORITHM = "hush"
USUAL_RIVALS = (DEFAULT_ALGORITHM, "cocoa", "dsa", "mgm", "maxsum")
