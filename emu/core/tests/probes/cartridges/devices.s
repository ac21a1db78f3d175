| How long the 68000 waits for each device, and for the YM2612's busy flag.

.macro accesses name, address, instruction
    mode 32, blank
    lea \address,a0
    move.w #0x8F02,d2
    move.w #0x9F,d3
    timed "100 \name", 10, lines=4, sync=0
    start_timer
    times 100, "\instruction"
    stop_timer
    end_samples
.endm

    accesses "VDP status reads", 0xC00004, "move.w (a0),d0"
    accesses "VDP register writes", 0xC00004, "move.w d2,(a0)"
    accesses "PSG writes", 0xC00011, "move.b d3,(a0)"
    accesses "pad reads", 0xA10003, "move.b (a0),d0"
    accesses "pad writes", 0xA10003, "move.b d3,(a0)"
    accesses "Z80 RAM reads", 0xA00100, "move.b (a0),d0"
    accesses "Z80 RAM writes", 0xA00100, "move.b d3,(a0)"
    accesses "YM2612 reads", 0xA04000, "move.b (a0),d0"
    accesses "BUSREQ reads", 0xA11100, "move.b (a0),d0"

.macro until_not_busy write
    start_timer
    \write
    nop
5:  tst.b (a0)
    bmi 5b
    stop_timer
.endm

    mode 32, blank
    lea 0xA04000,a0
    timed "YM2612 data write until not busy", 64, sync=0
    move.b #0x30,(a0)
    times 3, nop
    until_not_busy "move.b d3,1(a0)"
    end_samples

    mode 32, blank
    lea 0xA04000,a0
    timed "YM2612 address write until not busy", 16, sync=0
    until_not_busy "move.b #0x30,(a0)"
    end_samples
