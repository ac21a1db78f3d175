| DMA in H40.

    .include "dma.inc"
    dma_times 40
