"""The trials of `fuzz_wire`. They run on MicroPython, so they import no more than firmware does.

Each module has a `trial(seed)`, which raises if anything goes wrong.
"""
