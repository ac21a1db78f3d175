| More changes in the middle of a scanline, one for each stage of the VDP's pipeline that
| midline.inc leaves out. The picture and the method are the same. Plane B is empty, and shows
| through the first five rows.

    .include "midline.inc"

.macro pipeline_changes width
    once
    mode \width, blank
    move.w #0x9001,(a4)
    command CRAM
    move.l #0x0E00000E,(a3)
    move.l #0x0EEE00EE,(a3)
    command VRAM, 32
    times 8, "move.l #0x11111111,(a3)"
    times 8, "move.l #0x22222222,(a3)"
    command VRAM, 0xA000
    repeat 320
    move.w #1,(a3)
    end_repeat
    command VRAM, 0xC000
    rows 5, 0
    rows 23, 1
    move.w #0x8F00,(a4)
    lea 0x1C(a3),a2
    wait_line 0xF8
    mode \width, active
    changes "H\width plane B base", 4, a4, 0x8405, 0x8407
    | The test takes the frame with the most green, which this change brings.
    command CRAM, 2
    changes "H\width CRAM write", 44, a3, 0x00E0, 0x000E
    changes "H\width palette select", 84, a4, 0x8000, 0x8004
    changes "H\width debug register hides layers", 124, a2, 0x0040, 0x0000
    changes "H\width debug register forces plane B", 164, a2, 0x01C0, 0x0000
    wait_line 0xF8
.endm
