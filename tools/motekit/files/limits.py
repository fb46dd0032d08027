"""How large a user's input may be. docs/limits.md states each of these."""

MAX_FILE_BYTES = 200_000_000
MAX_SETTINGS_BYTES = 5_000_000
MAX_CSV_BYTES = 50_000_000
MAX_CSV_LINES = 2_000_000
MAX_DEPTH = 100
MAX_ALIASED_CHARACTERS = 50_000_000
MAX_NUMBER_CHARACTERS = 400
MIN_DECIMAL, MAX_DECIMAL = 1e-12, 1e12  # in a settings file

MAX_NODES = 65_535  # an address has two bytes
MAX_VALUES = 10_000
MAX_TOTAL_VALUES = 2_000_000
MAX_TABLES = 2_000_000
MAX_TABLE_ENTRIES = 2_000_000
MAX_TOTAL_ENTRIES = 50_000_000
MAX_ALL_DIFFERENT = 1000
MAX_COST = 1e300  # so that a sum of them is still finite
MAX_DISTANCE_M = 1e9

MAX_FORMULA_CHARACTERS = 20_000
MAX_FORMULA_BITS = 1024
MAX_FORMULA_ITEMS = 1000
MAX_FORMULA_STEPS = 500_000_000
MAX_XCSP_DEPTH = 200
MAX_XCSP_BITS = 1000  # so that a cost still fits a float
MAX_TUPLE_STEPS = 100_000_000  # in XCSP and .wcsp

# A hardware profile's figures, by how their keys end.
MAX_FIGURES = {
    **{"_dbm": 200, "_db": 300, "_bytes": 65_535, "exponent": 20, "retries": 255},
    **{"backoffs": 255, "_share": 1, "_per_year": 1, "_bps": 10**12},
}
MAX_FIGURE = 10**9
