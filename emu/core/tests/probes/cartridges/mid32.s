| Changes in the middle of a scanline, in H32.

    .include "midline.inc"
    midline_changes 32, 0x8C00
