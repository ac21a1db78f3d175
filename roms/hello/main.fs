\ Hello: text, a scrolling background, a sprite that the pad moves, and a sound on a button.

require video/picture.fs
require video/parallax.fs
require video/sprites.fs
require video/text.fs
require pads.fs
require frame-count.fs
require fixed.fs

s" Hello" cartridge-title

picture: scenery "scenery.png"
scenery with-colours  picture: greeting "greeting.png"
24 16 with-origin  48 32 sheet: biplane "biplane.png"

\ The scenery. Nearer strips of it move faster; a speed is in eighths of a pixel a frame.

: strip ( line lines speed -- )  frame-count * 8 /  -rot plane-b scroll-band! ;

: scroll-scenery ( -- )
   0 96 1 strip  96 24 2 strip  120 48 3 strip  168 32 8 strip  200 24 20 strip ;

\ The biplane.

160 value x
128 value y

: steer ( -- )
   dpad  2* y +  16 208 clamp to y
         2* x +  24 296 clamp to x ;

: bob ( -- dy )  frame-count 3 * sin 2* rounded ;
: draw-biplane ( -- )  x y bob +  frame-count 2/ 3 and  biplane draw-sprite ;

\ The bell, on the PSG's first channel. It has 16 volumes, from 0 (loudest) to 15 (silent).

15 4 * constant silence
silence value quietness

: tone! ( period -- )  dup $F and $80 or psg!  4 rshift psg! ;
: volume! ( n -- )  $90 or psg! ;

: ring ( -- )
   button-a button-b or button-c or pressed? if 0 to quietness then
   quietness 5 < if 113 else 85 then tone!
   quietness 4 / volume!
   quietness 1+ silence min to quietness ;

: set-scene ( -- )
   -display
   scenery palette0 load-art  greeting palette0 load-tiles  biplane palette1 load-art
   scenery 0 0 64 28 0 0 plane-b draw-part
   greeting 10 2 plane-a draw-picture
   s" from Forthdrive" 10 centred
   s" The pad flies. A, B or C rings." 26 centred
   scroll-by-rows  display ;

: main ( -- )
   set-scene
   begin  steer ring  scroll-scenery draw-biplane  next-frame  again ;
