| Four measurements that notaz's testpico makes, written anew. Their figures are those of his
| consoles, and not the model's, which gives $8E and $90 for the last two. Never record them again.

.macro wait_first_line
    wait_line 0xFF
1:  tst.b (a5)
    bne 1b
.endm

    mode 40, active
    wait_first_line
    repeat 10736
    end_repeat
    moveq #0,d0
    move.b (a5),d0
    value "V after 10,736 dbra"

.macro z80_reads name, address
    move.b #0,0xA01000
    z80_program
    z80 0xF3                                | di
    z80 0x21, \address, \address>>8         | ld hl,address
    z80 0x11, \address+1, \address>>8       | ld de,address+1
    z80 0x01, 0x00, 0x03                    | ld bc,768
    z80 0x3A, 0x00, 0x10                    | ld a,($1000)
    z80 0xB7                                | or a
    z80 0x28, -6                            | jr z, until the 68000 says to start
    times 24, "z80 0x00"                    | nop
    z80 0x7E                                | $28: ld a,(hl)
    z80 0x1A                                | ld a,(de)
    z80 0x0B                                | dec bc
    z80 0x78                                | ld a,b
    z80 0xB1                                | or c
    z80 0xC2, 0x28, 0x00                    | jp nz,$28
    z80 0x3A, 0x08, 0x7F                    | ld a,(V counter)
    z80 0x32, 0x00, 0x11                    | ld ($1100),a
    z80 0x76                                | halt
    run_z80
    request_z80_bus
    move.b #1,0xA01000
    wait_first_line
    release_z80_bus
    repeat 8001
    end_repeat
    request_z80_bus
    moveq #0,d0
    move.b 0xA01100,d0
    move.b #0,0xA01000
    value "V after the Z80 reads \name 1,536 times"
.endm

    z80_reads "its RAM", 0
    z80_reads "the VDP", 0x7F08
    z80_reads "ROM", 0x8000
