| How long a DMA transfer stops the 68000, and how long a fill and a copy keep the VDP busy.

.equ FROM_ROM, 0
.equ FROM_RAM, 0xFFE000/2
.equ TO_VRAM, 0x2000
.equ TO_CRAM, 0

.macro transfer width, display, words, from, to, count=12
    mode \width, \display
    timed "H\width \display: DMA \words words, \from to \to", \count, lines=6
    dma_registers \words, FROM_\from
    start_timer
    command DMA+\to, TO_\to
    times 2, nop
    stop_timer
    wait_fifo_empty
    end_samples
.endm

.macro fill_and_copy width, display, bytes
    mode \width, \display
    timed "H\width \display: fill \bytes bytes", lines=6
    dma_registers \bytes, FILL_SOURCE
    start_timer
    command DMA+VRAM, TO_VRAM
    move.w d3,(a3)
    wait_dma_done
    stop_timer
    end_samples

    mode \width, \display
    timed "H\width \display: copy \bytes bytes", lines=6
    dma_registers \bytes, COPY_SOURCE
    start_timer
    command DMA+COPY, TO_VRAM
    wait_dma_done
    stop_timer
    end_samples
.endm

.macro dma_times width
    transfer \width, blank, 1, ROM, VRAM
    transfer \width, blank, 16, ROM, VRAM
    transfer \width, blank, 256, ROM, VRAM, count=8
    transfer \width, blank, 256, RAM, VRAM, count=8
    transfer \width, blank, 16, ROM, CRAM
    transfer \width, blank, 512, ROM, CRAM, count=8
    transfer \width, active, 1, ROM, VRAM
    transfer \width, active, 24, ROM, VRAM
    transfer \width, active, 24, ROM, CRAM
    fill_and_copy \width, blank, 256
    fill_and_copy \width, active, 32
.endm
