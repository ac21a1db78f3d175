| Reads of the data port: each memory, gaps between reads, and reads that follow other accesses.

.macro read_run width, display, name, code, instruction, gap=0
    timed "H\width \display: \name", (30-20*\display), 3, 0
    start_timer
    command \code, 0x2000
    .rept 5
    \instruction
    times \gap, nop
    .endr
    stop_timer
    | The last prefetch has to end before the next sample.
    repeat 4+10*\display
    end_repeat
    end_samples
.endm

.macro read_shapes width, display
    mode \width, \display
    read_run \width, \display, "10 CRAM reads", CRAM_READ, "move.l (a3),d0"
    read_run \width, \display, "10 8-bit reads", 12, "move.l (a3),d0"
    read_run \width, \display, "5 VRAM reads, a nop apart", VRAM_READ, "move.w (a3),d0", 1
    read_run \width, \display, "10 VRAM reads to RAM", VRAM_READ, "move.l (a3),(a0)"

    timed "H\width \display: 4 writes, then a read", 10, 3, 0
    start_timer
    command VRAM, 0x2000
    times 2, "move.l d3,(a3)"
    command VRAM_READ, 0x2000
    move.w (a3),d0
    stop_timer
    repeat 4+10*\display
    end_repeat
    end_samples
.endm

    lea 0xFFE000,a0
