| Which slots writes and fills take, and what they leave in VRAM.

    once
    move.l #0x12345678,d3
    mode 40, active

.macro code_writes name, code
    timed "H40 active: 10 words with \name", 8, 4, 0
    command \code, 0x2000
    start_timer
    times 5, "move.l d3,(a3)"
    stop_timer
    wait_fifo_empty
    end_samples
.endm
    code_writes "the invalid code 9", 9
    code_writes "the invalid code 7", 7
    move.w #0x81D4,(a4)
    code_writes "128 KiB mode", VRAM

| Logs COUNT words of VRAM.
.macro vram name, address, count
    measure value, "\name", \count
    command VRAM_READ, \address
    times \count, "move.w (a3),(a1)+"
    times 4, nop
    move.w (a5),d0
.endm

    move.w #0x8194,(a4)
    command VRAM, 0x100
    move.l #0x5A115A22,(a3)
    move.l #0x5A335A44,(a3)
    wait_fifo_empty
    mode 40, blank
    vram "written in 128 KiB mode", 0x100, 4

| A register write leaves a code with which a fill writes nothing more.
    dma_registers 100, FILL_SOURCE
    command DMA+VRAM, 0x4000
    move.w d3,(a3)
    times 2, nop
    move.w #0x8004,(a4)
    wait_dma_done
    vram "a fill, before a register write", 0x4002, 1
    vram "a fill, at the address that a register write left", 0x4040, 1
