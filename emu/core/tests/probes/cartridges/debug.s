| The debug registers that load the counters.

.macro load register, word
    move.w #\register<<8,0x18(a3)
    move.w #\word,0x1C(a3)
.endm

    once
    mode 32, blank
    measure beam, "H counter loaded with $40", 8
    samples 8
    load 3, 0x40
    move.w (a5),(a1)+
    end_samples

    wait_line 0x40
    load 2, 0x90
    moveq #0,d0
    move.b (a5),d0
    value "V counter loaded with $90"
