"""The most that the reader accepts: far above real use, and low enough to bound its time and memory."""

FILE_BYTES = 64 * 2**20
SETTINGS_BYTES = 2**20
UNPACKED_WORKBOOK_BYTES = 256 * 2**20
ROWS = 2_000_000
COLUMNS = 16_384
CELLS = 10_000_000
PERIODS = 10_000
PERIOD_MINUTES = 525_600
NAME_CHARACTERS = 200
TITLE_ROWS = 50
MAGNITUDE = 1e13
MW = 1e9
VALUES_IN_A_DAY = 30_000_000
"""Names × periods × stages: a blank period makes a short table stand for many values."""
