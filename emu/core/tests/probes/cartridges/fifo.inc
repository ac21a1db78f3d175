| How long the 68000 waits at the VDP's data port, with the display on and off.

.macro writes name, width, display, code, address, lines, count, instruction
    mode \width, \display
    timed "H\width \display: \name", 12, \lines
    command \code, \address
    start_timer
    times \count, "\instruction"
    stop_timer
    wait_fifo_empty
    end_samples
.endm

.macro reads name, width, display, code, address, lines, count, instruction
    mode \width, \display
    timed "H\width \display: address, \name", 12, \lines
    start_timer
    command \code, \address
    times \count, "\instruction"
    stop_timer
    end_samples
.endm

.macro port_waits width, display
    writes "5 VRAM words", \width, \display, VRAM, 0x2000, 2, 5, "move.w d3,(a3)"
    writes "24 VRAM words", \width, \display, VRAM, 0x2000, 5, 12, "move.l d3,(a3)"
    writes "24 CRAM words", \width, \display, CRAM, 0, 4, 12, "move.l d3,(a3)"
    reads "1 VRAM read", \width, \display, VRAM_READ, 0x2000, 2, 1, "move.w (a3),d0"
    reads "12 VRAM reads", \width, \display, VRAM_READ, 0x2000, 4, 6, "move.l (a3),d0"
    reads "12 VSRAM reads", \width, \display, VSRAM_READ, 0, 4, 6, "move.l (a3),d0"
.endm
