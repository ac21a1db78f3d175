| Refresh, for code that leaves the bus alone for long enough that a refresh can pass unnoticed.

    once

.macro looping name, count, body
    timed "\name", 4, lines=8, sync=0
    start_timer
    repeat \count
    \body
    end_repeat
    stop_timer
    end_samples
.endm

    lea 0xFFE000,a0
    lea 0x400000,a2
    moveq #1,d2
    moveq #0,d3
    looping "divu", 16, "divu d2,d3"
    looping "shifts of 24 clocks", 60, "lsl.l #8,d3"
    looping "a RAM read, and shifts", 40, "tst.w (a0); lsl.l #8,d3; lsl.w #3,d3"
    looping "a RAM write, and mulu", 36, "move.l d3,(a0); mulu d2,d3"
    looping "a RAM read, and divu", 16, "tst.w (a0); divu d2,d3"
    looping "reads of the expansion port", 50, "tst.l (a2); tst.l (a2)"
