| The V counter on a PAL console: where vblank begins and ends, and the counter's jump.

.macro log_line name
    moveq #0,d0
    move.b (a5),d0
    value "\name"
.endm

.macro field height, register1
    move.w #\register1,(a4)
1:  btst #3,1(a4)
    beq 1b
    log_line "\height lines: V as vblank begins"
    | Waits for a step that is not of 1.
2:  move.b d0,d2
3:  move.b (a5),d0
    cmp.b d0,d2
    beq 3b
    addq.b #1,d2
    cmp.b d0,d2
    beq 2b
    value "\height lines: V after its jump"
    move.b d2,d0
    value "\height lines: the V that it skips first"
4:  btst #3,1(a4)
    bne 4b
    log_line "\height lines: V as vblank ends"
.endm

    pal
    once
    mode 40, active
    wait_line 0x10
    field 224, 0x8154
    field 240, 0x815C
