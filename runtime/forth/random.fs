\ Random numbers, by Marsaglia's 32-bit xorshift. The same seed always gives the same numbers, so
\ a recorded game plays back exactly. To vary the play, do `frame-count seed-random` when Start is
\ pressed.

private

$2545F491 value xorshift-state

public

\ Starts the numbers afresh. Any seed will do.
: seed-random ( x -- )  $9E3779B1 * $2545F491 xor  dup 0= if invert then  to xorshift-state ;

\ A random cell, never zero.
: random ( -- x )
   xorshift-state  dup 13 lshift xor  dup 17 rshift xor  dup 5 lshift xor  dup to xorshift-state ;

\ A random number from 0 up to but not including u.
: random-below ( u -- u' )
   dup $10000 u< if random 16 rshift uh* 16 rshift else random um* nip then ;

\ A random number from `low` to `high`, both included.
: random-between ( low high -- n )  over - 1+ random-below + ;
