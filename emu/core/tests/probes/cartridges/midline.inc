| On which pixel a write in the middle of a scanline shows.
|
| Plane A has a white column at its left edge, by which the test finds the picture. The rest is
| transparent over a blue backdrop in the first five rows, and red below. For one frame, each
| scanline reads the H/V counter, makes a change with the next instruction, and later undoes it in
| the same way.

.macro changes name, line, port, change, undo
    measure pixel, "\name", 60
    move.w #\change,d2
    move.w #\undo,d3
    wait_line \line
    moveq #29,d7
2:  move.b (a5),d0
4:  cmp.b (a5),d0
    beq 4b
    add.w #11,d6
    and.w #31,d6
    lsl.l d6,d0
    times 30, nop
    move.w (a5),d4
    move.w d2,(\port)
    times 25, nop
    move.w (a5),d5
    move.w d3,(\port)
    move.w d4,(a1)+
    move.w d5,(a1)+
    dbra d7,2b
.endm

.macro rows count, tile
    .rept \count
    move.w #2,(a3)
    moveq #\tile,d0
    repeat 63
    move.w d0,(a3)
    end_repeat
    .endr
.endm

.macro midline_changes width, register12
    once
    mode \width, blank
    move.w #0x9001,(a4)
    command CRAM
    move.l #0x0E00000E,(a3)
    move.l #0x0EEE00EE,(a3)
    command VRAM, 32
    times 8, "move.l #0x11111111,(a3)"
    times 8, "move.l #0x22222222,(a3)"
    command VRAM, 0xC000
    rows 5, 0
    rows 23, 1
    move.w #0x8F00,(a4)
    wait_line 0xF8
    mode \width, active
    changes "H\width backdrop register", 4, a4, 0x8703, 0x8700
    | The test takes the frame with the most green, which this change brings.
    command CRAM, 2
    changes "H\width CRAM write", 44, a3, 0x00E0, 0x000E
    changes "H\width display off, on", 84, a4, 0x8114, 0x8154
    changes "H\width plane A base", 124, a4, 0x8220, 0x8230
    changes "H\width shadow/highlight", 164, a4, \register12+8, \register12
    wait_line 0xF8
.endm
