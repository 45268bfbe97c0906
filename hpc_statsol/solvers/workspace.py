"""Positions in the flat arrays through which the compiled parts of a solver talk."""

# A row is taken in blocks of so many cells, which stay in the first-level cache.
BLOCK = 512

# `program`, of integers. The first four have one entry per axis: the addresses of its routines,
# and the start of its equation's table. PATHS has a source and a target for each stage.
SWEEP, FASTEST, HALF_STEP, TABLE, STAGES, OUTPUTS, PATHS = 0, 3, 6, 9, 12, 13, 14
# `numbers`: per axis the flux's factor over Δx; the cfl, and one `take` per stage.
PER_LENGTH, CFL, TAKES = 0, 3, 4

# `state` starts with what a sweep is told of its stage, and the strides of the mesh's axes.
KEEP, TAKE, IS_LAST, STRIDES = range(4)
# Then come rows, with an entry for each lane, or the same entry for each cell of a block. A and B
# are scratch. RATIO is take·Δt·factor/Δx, with one row per axis.
ROW = BLOCK + 8
A, B, LOW, HIGH, TIME, DT, SHARPNESS, RATIO = range(8, 8 + 8 * ROW, ROW)
STATE_SIZE = RATIO + 3 * ROW
