| DMA transfers in H40, on a PAL console.

    .include "triggers.inc"
    once
    pal
    triggers 40
