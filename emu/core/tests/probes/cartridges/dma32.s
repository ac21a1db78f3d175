| DMA in H32.

    .include "dma.inc"
    dma_times 32
