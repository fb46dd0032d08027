"""One module an algorithm, grouped by family. A module is found by its file name."""
