| The length of the Z80's interrupt pulse. The handler takes 41 T-states with the acknowledge, and is
| entered again as long as /INT is low.

.macro count_and_halt
    z80 0x22, 0x00, 0x10        | ld ($1000),hl
    z80 0xFB                    | ei
    z80 0x76                    | halt
.endm

    z80_program
    z80 0xF3                    | di
    z80 0x31, 0x00, 0x1F        | ld sp,$1F00
    z80 0xED, 0x56              | im 1
    z80 0x21, 0x00, 0x00        | ld hl,0
    count_and_halt
    times 42, "z80 0x00"        | up to the handler, at $38
    z80 0x2C                    | inc l
    count_and_halt
    run_z80

    measure increase, "Z80 interrupts taken in one pulse, 41 T each", 2
    wait_line 0x10
    request_z80_bus
    log_z80_count
    release_z80_bus
    wait_line 0xF4
    request_z80_bus
    log_z80_count
