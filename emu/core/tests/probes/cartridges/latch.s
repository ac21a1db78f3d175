| Where in an instruction the 68000 latches its interrupt pins. The VDP raises HINT on every line.

    once

| Counts the instructions that run after WRITE has enabled a pending HINT.
.macro enabling name, write, port=0
    measure count, "instructions run after \name", 6
    samples 6, lines=3
    lea \port(a4),a0
    move.l #0x80148F02,d4
    move.l d4,0xFFE000
    lea 0xFFE000,a2
    moveq #0,d3
    move.w #0x2300,sr
    \write
    times 4, "addq.w #1,d3"
    move.w #0x2700,sr
    move.w d2,(a1)+
    times 40, nop
    end_samples
.endm

| When the handler is entered from a run of BODY.
.macro from name, count, body
    measure beam, "H interrupt from \name", 24
    samples 24, lines=3
    lea 0xFFE000,a0
    lea 0xFFD000,a2
    | Take the interrupt that is already pending.
    move.w #0x8014,(a4)
    move.w #0x2300,sr
    times 2, nop
    move.w #0x2700,sr
    move.w #0x8014,(a4)
    move.w #0x2300,sr
    times \count, "\body"
    move.w #0x2700,sr
    move.w d5,(a1)+
    end_samples
.endm

    mode 40, active
    move.w #0x8A00,(a4)
    wait_line 0xE8
    enabling "move.l d4,(a0)", "move.l d4,(a0)"
    enabling "move.l d4,(a0)+", "move.l d4,(a0)+"
    enabling "move.l d4,2(a0)", "move.l d4,2(a0)", -2
    enabling "move.l d4,$C00004", "move.l d4,0xC00004"
    enabling "move.l d4,-(a0)", "move.l d4,-(a0)", 4
    enabling "move.l (a2),(a0)", "move.l (a2),(a0)"
    enabling "move.l (a2),(a0)+", "move.l (a2),(a0)+"
    enabling "move.w (a2),$C00004", "move.w (a2),0xC00004"
    enabling "movem.l d4,(a0)", "movem.l d4,(a0)"
    from "move.w d0,(a0)+", 50, "move.w d0,(a0)+"
    from "cmpm.w", 34, "cmpm.w (a0)+,(a2)+"

    timed "stop, with an interrupt already there", 12, lines=3
    move.w #0x8014,(a4)
    times 2, nop
    start_timer
    stop #0x2300
    move.w #0x2700,sr
    move.w d4,(a1)+
    move.w d5,(a1)+
    times 80, nop
    end_samples
