\ The parts of a tiny game that does without `next-frame`. loops.rs adds each kind of main loop.
\ Every step and every press moves the text for good, so a slip of one frame shows in all that follow.

require video/text.fs

0 constant start-delay   \ in frames, before the first step
0 constant level-delay   \ in frames, once in the middle of the game
0 constant lag           \ in frames, at every seventh step

\ Takes a frame's 128,000 clocks. It is in assembly, so that the optimiser cannot shorten it.
code spin ( -- )  0 0 effect  12799 # d0 move.w  begin, d0 dbra,  rts  end-code
: work ( frames -- )  0 ?do spin loop ;

variable pad-lines
variable steps
variable x

: read-pad ( -- )  $A10003 c@ pad-lines ! ;
: right? ( -- flag )  pad-lines @ 8 and 0= ;

: step ( -- )
   1 steps +!
   steps @ 40 = if level-delay work then
   steps @ 7 mod 0= if lag work then
   right? if steps @ else 1 then x +! ;

\ Writes plane A's entry of the horizontal scroll table, at $A800 in VRAM.
: show ( -- )  $68000002 vdp-control !  x @ 255 and vdp-data h! ;

: set-up ( -- )
   $40 $A10003 c!  $40 $A10009 c!  $FF pad-lines !
   0 10 at-xy ." LOOP"  start-delay work ;

: in-vblank? ( -- flag )  vdp-control h@ 8 and 0<> ;

\ For the loops with a handler of the vertical interrupt.
variable started
variable vblank-came
