| The data port in H32.

    .include "fifo.inc"
    port_waits 32, active
    port_waits 32, blank
