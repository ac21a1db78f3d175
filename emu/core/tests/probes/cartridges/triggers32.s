| DMA transfers in H32.

    .include "triggers.inc"
    once
    triggers 32
