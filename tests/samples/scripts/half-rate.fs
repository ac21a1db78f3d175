\ Like presses.fs, but it waits for two vblanks in each turn, and reads the pad after only one.

variable presses
variable x
variable last-pad

$A10003 constant port

: read-pad ( -- buttons )
   $40 port c!  port c@ $3F and  0 port c!  port c@ $30 and 2* 2* or  $FF xor ;

: update ( -- )
   read-pad  dup last-pad @ invert and  over last-pad !
   $40 and if  1 presses +!  then
   $08 and if  1 x +!  then ;

: main ( -- )
   $40 port 6 + c!
   begin  next-frame next-frame update  again ;
