"""Bounds far above real use, so that a damaged file is refused before it exhausts memory."""

MAX_FILE_BYTES = 256 * 2**20
MAX_PERIODS = 10_000
MAX_ROWS = 1_000_000
MAX_CSV_CELLS = 20_000_000
MAX_CURVE_POINTS = 200
MAX_VALUES = 50_000_000  # In one array: rows times periods, times points for cost curves.
MAX_MAGNITUDE = 1e12  # Beyond this, a solver's tolerances mean nothing.
YEARS = range(1900, 2200)
