| What the Z80's use of the 68000's bus costs each of them.

.equ READ, 0x7E                 | ld a,(hl)
.equ WRITE, 0x77                | ld (hl),a

.macro nops
    repeat 240
    times 22, nop
    end_repeat
.endm

.macro multiplications
    moveq #-1,d2
    repeat 300
    mulu d2,d0
    end_repeat
.endm

.macro transfers
    repeat 16
    dma_registers 128, 0
    command DMA+VRAM, 0x2000
    times 100, nop
    end_repeat
.endm

| The Z80 counts the turns of a loop of 38 T-states, and 7 for each access, while the 68000 does WORK.
.macro contend name, address, access, accesses=1, work=nops, bank=0
    z80_program
    z80 0xF3                            | di
    z80 0x21, \address, \address>>8     | ld hl,address
    z80 0x11, 0x00, 0x00                | ld de,0
    z80 0x3E, 0x9F                      | ld a,$9F
    times \accesses, "z80 \access"
    z80 0x13                            | inc de
    z80 0xED, 0x53, 0x00, 0x10          | ld ($1000),de
    z80 0x18, -7-\accesses              | jr to the first access
    run_z80 \bank
    lea 0xFFE000,a0
    request_z80_bus
    measure contention, "\name", 8
    samples 2, lines=90
    log_z80_count
    release_z80_bus
    move.w (a5),(a1)+
    \work
    move.w (a5),(a1)+
    request_z80_bus
    log_z80_count
    end_samples
.endm

    contend "Z80 reads its RAM", 0x1800, READ
    contend "Z80 reads ROM", 0x8000, READ
    contend "Z80 reads ROM 4 times", 0x8000, READ, 4
    contend "Z80 reads ROM, 68000 in mulu", 0x8000, READ, work=multiplications
    contend "Z80 writes PSG", 0x7F11, WRITE
    contend "Z80 writes work RAM", 0xE100, WRITE, bank=0xFF8000
    contend "Z80 reads ROM, 68000 in 16 DMAs", 0x8000, READ, work=transfers
