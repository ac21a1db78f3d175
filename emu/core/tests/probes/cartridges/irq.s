| When the 68000 enters the handler of HINT, which the VDP raises on every scanline.

.macro from name, wait, nops=0
    measure beam, "\name", 40
    samples 40, lines=3
    | Take the interrupt that is already pending.
    move.w #0x8014,(a4)
    move.w #0x2300,sr
    times 2, nop
    move.w #0x2700,sr
    move.w #0x8014,(a4)
    \wait
    times \nops, nop
    move.w #0x2700,sr
    move.w d5,(a1)+
    end_samples
.endm

.macro enabling width, name, write
    measure count, "H\width instructions run after enabling a pending H interrupt by \name", 16
    samples 16, lines=3
    moveq #0,d3
    move.w #0x2300,sr
    \write
    times 8, "addq.w #1,d3"
    move.w #0x2700,sr
    move.w d2,(a1)+
    times 40, nop
    end_samples
.endm

.macro interrupts width
    from "H\width H interrupt from stop", "stop #0x2300"
    from "H\width H interrupt from nops", "move.w #0x2300,sr", 90
    enabling \width, "move.w", "move.w #0x8014,(a4)"
    enabling \width, "move.l, first word", "move.l #0x80148F02,(a4)"
.endm

    mode 32, active
    move.w #0x8A00,(a4)
    wait_line 0xE8
    interrupts 32
    mode 40, active
    interrupts 40
