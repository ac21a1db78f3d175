\ The game's own clock, to animate by. Unlike `ticks`, it stands still while the game loads or is
\ late for a frame, so the same input gives the same pictures however fast the code runs.

private

variable finished-frames

: count-frame ( -- )  1 finished-frames +! ;

' count-frame each-frame

public

\ How many frames `next-frame` has finished since the cartridge started.
: frame-count ( -- u )  finished-frames @ ;
