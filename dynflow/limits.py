"""Sizes beyond which dynflow refuses at once, where it would otherwise run out of memory."""

FILE_BYTES = 4 * 2**30
UPLOAD_BYTES = 2**30  # of a file that is dropped into the workbench
UNPACKED_BYTES = 2 * 2**30
SAMPLES = 2**27
COLUMNS = 2**14
YAML_BYTES = 16 * 2**20  # also of its texts, with aliases expanded
YAML_DEPTH = 32
YAML_VALUES = 1_000_000  # counted with aliases expanded
STEPS = 10_000  # counted with nested workflows expanded
NESTING = 32
COVARIANCE_ELEMENTS = 2**28
EXPRESSION_BYTES = 2**28  # of a stored expression, without its arrays
EXPRESSION_WORK = 2**26  # its operations, each counted once for every source that it depends on
RECURSION_WORK = 2**36  # the coefficients of one of its recursive filters, times the samples
