| Reads of the data port in H32.

    .include "reads.inc"
    once
    read_shapes 32, active
    read_shapes 32, blank
