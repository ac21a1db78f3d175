| What refresh costs about 4,000 clocks of each kind of code, in ROM and in work RAM.

.macro loop_of turns, copies, instruction, first
    \first
    repeat \turns
    times \copies, "\instruction"
    end_repeat
.endm

.macro rom_code name, turns, copies, instruction, first
    mode 32, blank
    lea 0xFFE000,a0
    timed "ROM code, \name", 6, lines=10, sync=0
    start_timer
    loop_of \turns, \copies, "\instruction", "\first"
    stop_timer
    end_samples
.endm

.macro ram_code name, turns, copies, instruction, first
    mode 32, blank
    in_ram
    loop_of \turns, \copies, "\instruction", "\first"
    end_in_ram
    lea 0xFFE000,a0
    timed "RAM code, \name", 6, lines=10, sync=0
    start_timer
    jsr (a2)
    stop_timer
    end_samples
.endm

.irp code, rom_code, ram_code
    \code "nop", 40, 22, nop
    \code "dbra", 400, 0
    \code "RAM reads", 40, 11, "move.w (a0),d0"
    \code "RAM long writes", 40, 7, "move.l d0,(a0)"
    \code "mulu", 50, 1, "mulu d2,d0", "moveq #-1,d2"
.endr
