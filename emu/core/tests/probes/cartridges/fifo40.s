| The data port in H40.

    .include "fifo.inc"
    port_waits 40, active
    port_waits 40, blank
