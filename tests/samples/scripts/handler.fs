\ Like presses.fs, but it reads the pad in the vertical interrupt, and so also while it loads.

require vblank.fs

variable presses
variable x
variable loaded
variable pad
variable last-pad

$A10003 constant port

\ A, B and Right, in the bits of `button-a`, `button-b` and `button-right`.
: read-pad ( -- )
   $40 port c!  port c@ $3F and  0 port c!  port c@ $30 and 2* 2* or  $FF xor pad ! ;
' read-pad is on-vblank

: load ( frames -- )  5000 * 0 do  i loaded +!  loop ;

: update ( -- )
   pad @  dup last-pad @ invert and  over last-pad !
   $40 and if  1 presses +!  6 load  then
   $08 and if  1 x +!  then ;

: main ( -- )
   $40 port 6 + c!  20 load
   begin  next-frame update  again ;
