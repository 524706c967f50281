"""The most that a reader accepts: far above real data, and low enough to refuse a runaway file quickly."""

MAX_SET_SIZE = 100_000
MAX_LINE_LENGTH = 16 * 2**20  # characters
MAX_NESTING = 100  # levels of JSON
MAX_BYTES = 4 * 2**30  # of a file, once uncompressed
MAX_PACKINGS = 3  # layers of zip, gzip, bzip2 and xz around one file
MAX_HELD_BYTES = 2**30  # of what is held whole: a JSON document, GMX, an ods workbook
MAX_FEATURE_VALUES = 2**29  # rows times columns
