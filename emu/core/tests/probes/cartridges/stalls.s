| When the Z80's use of the 68000's bus stalls the 68000, and when it does not.

    once

| Restarts the Z80, lets BEFORE `nop`s pass, and times DURING more.
.macro window name, before, during
    timed "\name", 6, lines=6, sync=0
    request_z80_bus
    move.w #0,0xA11200
    times 8, nop
    move.w #0x100,0xA11200
    release_z80_bus
    times \before, nop
    start_timer
    times \during, nop
    stop_timer
    end_samples
.endm

    z80_program
    z80 0x21, 0x00, 0x80        | ld hl,$8000
    z80 0x06, 13                | ld b,13
    z80 0x10, 0xFE              | djnz to itself, for about 390 of the 68000's clocks
    times 3, "z80 0x7E, 0, 0"   | ld a,(hl); nop; nop
    z80 0x76                    | halt
    run_z80
    window "just before 3 reads of ROM by the Z80", 56, 25
    window "around them", 84, 40
    window "just after them", 124, 25

| The Z80 counts the turns of a loop with one read of ROM, while the 68000 repeats BODY.
.macro contend name, count, body
    request_z80_bus
    measure contention, "\name", 4
    samples 1, lines=50
    log_z80_count
    release_z80_bus
    move.w (a5),(a1)+
    repeat \count
    \body
    end_repeat
    move.w (a5),(a1)+
    request_z80_bus
    log_z80_count
    end_samples
.endm

    z80_program
    z80 0x21, 0x00, 0x80        | ld hl,$8000
    z80 0x7E                    | ld a,(hl)
    z80 0x13                    | inc de
    z80 0xED, 0x53, 0x00, 0x10  | ld ($1000),de
    z80 0x18, -8                | jr to the read
    run_z80
    moveq #1,d2
    moveq #0,d3
    contend "68000 in dbra", 1200, ""
    contend "68000 in divu", 90, "divu d2,d3"
    contend "68000 in shifts", 240, "lsl.l #8,d3; lsl.w #3,d3"
    mode 40, active
    command VRAM, 0x2000
    contend "68000 held by a full FIFO", 120, "move.l d3,(a3)"
