| The grant of the Z80's bus, which comes between two machine cycles, and its release.

    once

.macro requests name
    run_z80
    lea 0xA11100,a0
    move.w #0x100,d2
    moveq #0,d3
    measure granted, "Z80 in \name: % granted 8 clocks after BUSREQ", 200
    samples 200, lines=1, sync=0
    move.w d2,(a0)
    move.w (a0),(a1)+
8:  btst #0,(a0)
    bne 8b
    move.w d3,(a0)
    end_samples
.endm

    z80_program
    z80 0x18, 0xFE              | jr to itself: machine cycles of 4, 3 and 5 T-states
    requests "jr"

    z80_program
    z80 0xC3, 0x00, 0x00        | jp 0: 4, 3 and 3
    requests "jp"

| The Z80 counts the turns of a loop of 38 T-states, and loses some of its time to each request.
    z80_program
    z80 0x13                    | inc de
    z80 0xED, 0x53, 0x00, 0x10  | ld ($1000),de
    z80 0x18, -7                | jr to the start
    run_z80
    request_z80_bus
    measure contention, "Z80 stopped 200 times", 4
    samples 1, lines=50
    log_z80_count
    release_z80_bus
    move.w (a5),(a1)+
    repeat 200
    move.w d2,(a0)
    times 4, nop
    move.w d3,(a0)
    times 8, nop
    end_repeat
    move.w (a5),(a1)+
    request_z80_bus
    log_z80_count
    end_samples
