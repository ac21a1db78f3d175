\ Animations: which frame of a sheet to show at each tick, which is one frame of the game. They
\ keep no state, so any number of objects can share one, each with its own age or `frame-count`.
\
\     animation: walk   0 3 6 frames,  2 1 6 frames,  ;animation
\     x y  age walk looped  hero draw-sprite

\ In ROM, an animation is its length in ticks (16 bits) and then a frame number for each tick.

\ Starts an animation with this name.
: animation: ( "name" -- animation )  create here 0 h, ;

\ Adds the frames from `first` to `last`, up or down, each shown for this many ticks.
: frames, {: first last duration -- :}
   first last or 255 u> abort" frames,: frames are numbered 0 to 255"
   last first - abs 1+ 0 do
      duration 0 max 0 ?do  last first < if first j - else first j + then c,  loop
   loop ;

\ Ends the animation.
: ;animation ( animation -- )
   here over - 2 -  dup 1 32768 within 0= abort" an animation must last 1 to 32,767 ticks"
   swap h!  align ;

\ How many ticks an animation lasts.
: duration ( animation -- ticks )  h@ ;

\ The frame for an age in ticks, starting again after the last.
: looped ( age animation -- n )  tuck duration umod + 2 + c@ ;

\ The frame for an age in ticks, staying on the last.
: once ( age animation -- n )  tuck duration 1- umin + 2 + c@ ;
