| How soon the Z80 grants its bus.

.macro request name, clocks
    measure granted, "Z80 in \name: % granted \clocks clocks after BUSREQ", 100
    samples 100, lines=1, sync=0
    move.w d2,(a0)
    times (\clocks-8)/4, nop
    move.w (a0),(a1)+
8:  btst #0,(a0)
    bne 8b
    move.w d3,(a0)
    end_samples
.endm

.macro requests name
    run_z80
    lea 0xA11100,a0
    move.w #0x100,d2
    moveq #0,d3
    request "\name", 8
    request "\name", 12
    request "\name", 16
.endm

    z80_program
    z80 0xF3                    | di
    times 24, "z80 0x00"        | nop
    z80 0xC3, 0x01, 0x00        | jp 1
    requests "nop"

    z80_program
    z80 0xF3                    | di
    z80 0x31, 0x00, 0x10        | ld sp,$1000
    times 12, "z80 0xE3"        | ex (sp),hl
    z80 0xC3, 0x04, 0x00        | jp 4
    requests "ex (sp),hl"
