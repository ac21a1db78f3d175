| What a DMA transfer costs, by the instruction that starts it and by what surrounds it.

.macro trigger width, name, first, second, after=nop, words=3
    timed "H\width: DMA by \name", 12, 2, 0
    dma_registers \words, 0
    \first
    start_timer
    \second
    \after
    stop_timer
    end_samples
.endm

.macro triggers width
    move.l #0x60000080,d2
    move.w d2,0xFFE000
    in_ram
    move.l d2,(a4)
    end_in_ram
    lea 0xFFE000,a0
    mode \width, blank
    trigger \width, "a word, then mulu", "move.w #0x6000,(a4)", "move.w d2,(a4)", "mulu d2,d0"
    trigger \width, "a word from RAM", "move.w #0x6000,(a4)", "move.w (a0),(a4)"
    trigger \width, "a long's first word", "move.w #0x6000,(a4)", "move.l #0x00808F02,(a4)"
    trigger \width, "code in RAM", nop, "jsr (a2)", words=9

| Without a write to register 23, the 68000 makes one more bus cycle before it grants the bus.
    timed "H\width: 4 DMAs that reuse register 23", 12, 2, 0
    start_timer
    .rept 4
    move.w #0x9302,(a4)
    command DMA+VRAM, 0x2000
    .endr
    stop_timer
    end_samples

| HINT comes during the transfer. The handler notes d3.
    mode \width, active
    move.w #0x8A00,(a4)
    wait_line 0xF0
    wait_line 8
    measure count, "H\width: instructions between a DMA and the HINT that came during it", 6
    samples 6, 4
    dma_registers 24, 0
    move.w #0x8014,(a4)
    move.w #0x2300,sr
    times 2, nop
    move.w #0x8014,(a4)
    moveq #0,d3
    command DMA+VRAM, 0x2000
    times 4, "addq.w #1,d3"
    move.w #0x2700,sr
    move.w d2,(a1)+
    wait_fifo_empty
    end_samples

    timed "H\width active: DMA behind 3 queued words", 12, 4, 0
    dma_registers 3, 0
    start_timer
    command DMA+VRAM, 0x2000
    dma_registers 4, 0
    command DMA+CRAM
    stop_timer
    wait_fifo_empty
    end_samples

    timed "H\width: the display off, a DMA, and on again", 12, 3, 0
    command VRAM, 0x2000
    start_timer
    times 2, "move.l d3,(a3)"
    move.w #0x8114,(a4)
    dma_registers 12, 0
    command DMA+VRAM, 0x2000
    move.w #0x8154,(a4)
    stop_timer
    wait_fifo_empty
    end_samples
.endm
