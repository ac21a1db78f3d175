| Scanlines with one width bit, and changes of width in mid-line. Each sample leaves H40 for a while,
| and then measures how far the H/V counter has got.

.macro excursion name, register12, turns, lines
    timed "\name", 6, \lines
    times 12, nop
    start_timer
    move.w #0x8C00+\register12,(a4)
    repeat \turns
    end_repeat
    move.w #0x8C81,(a4)
    stop_timer
    end_samples
.endm

    once
    mode 40, blank
    excursion "H32 for 100 clocks", 0x00, 8, 2
    excursion "H32 for a scanline", 0x00, 47, 3
    excursion "H40 on the internal clock for 4 scanlines", 0x01, 190, 6
    excursion "H32 on the external clock for 4 scanlines", 0x80, 158, 6
