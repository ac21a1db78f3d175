| Refresh, the Z80's cycles on the 68000's bus, and the wake from `stop`, on a PAL console.

    pal
    once

    | The V counter repeats its first values in vblank.
    wait_line 0x10
    lea 0xFFE000,a0
    timed "RAM writes and shifts", 6, lines=8, sync=0
    start_timer
    repeat 60
    move.l d3,(a0)
    lsl.l #8,d3
    end_repeat
    stop_timer
    end_samples

    z80_program
    z80 0x31, 0x00, 0x1F        | ld sp,$1F00
    z80 0x21, 0x00, 0x80        | ld hl,$8000
    z80 0x7E                    | ld a,(hl)
    z80 0x13                    | inc de
    z80 0xED, 0x53, 0x00, 0x10  | ld ($1000),de
    z80 0x18, -8                | jr to the read
    run_z80
    request_z80_bus
    measure contention, "Z80 reads ROM", 4
    samples 1, lines=50
    log_z80_count
    release_z80_bus
    move.w (a5),(a1)+
    repeat 120
    times 22, nop
    end_repeat
    move.w (a5),(a1)+
    request_z80_bus
    log_z80_count
    end_samples

    z80_program
    z80 0x31, 0x00, 0x1F        | ld sp,$1F00
    z80 0xED, 0x56              | im 1
    z80 0x21, 0x00, 0x00        | ld hl,0
    z80 0x22, 0x00, 0x10        | ld ($1000),hl
    z80 0xFB, 0x76              | ei; halt
    times 43, "z80 0x00"        | up to the handler, at $38
    z80 0x2C                    | inc l
    z80 0x22, 0x00, 0x10        | ld ($1000),hl
    z80 0xFB, 0x76              | ei; halt
    run_z80
    mode 40, active
    move.w #0x8A00,(a4)
    measure increase, "Z80 interrupts taken in one pulse, 41 T each", 2
    request_z80_bus
    log_z80_count
    release_z80_bus
    wait_line 0xF4
    request_z80_bus
    log_z80_count
    release_z80_bus

    measure beam, "H interrupt from stop", 40
    samples 40, lines=3
    | Take the interrupt that is already pending.
    move.w #0x8014,(a4)
    move.w #0x2300,sr
    times 2, nop
    move.w #0x2700,sr
    move.w #0x8014,(a4)
    stop #0x2300
    move.w #0x2700,sr
    move.w d5,(a1)+
    end_samples
