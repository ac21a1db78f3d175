\ Switches interrupts off and sleeps in a loop, so it never reads the pads or finishes a game frame.

variable go

: never ( -- )  0 go ! ;

code sleep ( -- )  0 0 effect  $2500 # stop  rts  end-code

: main ( -- )
   $8104 $C00004 h!
   begin  sleep  go @ if never then  again ;
