\ A cartridge for the tests of scripts. It counts presses of A, and loads for many frames after each.

require log.fs
require pads.fs
require video/palette.fs

variable presses
variable frames
variable x
variable level
variable loaded

\ Keeps the 68000 busy, away from the pads, for a little over that many frames.
: load ( frames -- )  5000 * 0 do  i loaded +!  loop ;

: begin-level ( -- )
   1 level +!
   log[ ." level " level @ . ]log ;

: update ( -- )
   1 frames +!
   button-right held? if  1 x +!  then
   button-a pressed? if  1 presses +!  6 load  then
   button-start pressed? if  begin-level  then
   presses @ 7 and 2* 0 colour! ;

: main ( -- )
   20 load
   log[ ." ready" ]log
   begin  next-frame update  again ;
