| Reads of the data port in H40.

    .include "reads.inc"
    once
    read_shapes 40, active
    read_shapes 40, blank

| A command waits for the prefetch that the read before it began.
    mode 40, active
    timed "H40 active: 4 times an address and a read", 16, 5, 0
    start_timer
    .rept 4
    command VRAM_READ, 0x2000
    move.w (a3),d0
    .endr
    stop_timer
    repeat 14
    end_repeat
    end_samples

| In 128 KiB mode a word takes one slot.
    move.w #0x81D4,(a4)
    read_run 40, active, "10 reads in 128 KiB mode", VRAM_READ, "move.l (a3),d0"
