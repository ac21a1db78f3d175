| When the 68000 enters the handler of VINT.

.irp width, 32, 40
    mode \width, active
    move.w #0x8174,(a4)
    move.w #0x2500,sr
    times 2, nop
    measure beam, "H\width V interrupt from stop", 4
    .rept 4
    dither
    stop #0x2500
    move.w d5,(a1)+
    .endr
    move.w #0x2700,sr
.endr
