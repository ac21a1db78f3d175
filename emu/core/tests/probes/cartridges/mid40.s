| Changes in the middle of a scanline, in H40.

    .include "midline.inc"
    midline_changes 40, 0x8C81
