\ Catch the falling stars. `forthc play main.fs` plays this, and `forthc test` checks it.

require video/picture.fs
require video/sprites.fs
require video/text.fs
require pads.fs
require frame-count.fs
require boxes.fs
require pools.fs
require random.fs

s" Starfall" cartridge-title

picture: night "art/night.png"
16 16 with-origin  32 32 sheet: robot-art "art/robot.png"
8 8 with-origin  16 16 sheet: star-art "art/star.png"

variable score

: show-score ( -- )  1 1 at-xy  ." Stars " score @ . ;

\ The robot.

/box buffer: robot

: place-robot ( -- )  24 32 robot box-size!  160 184 robot box-position! ;

: move-robot ( -- )
   robot box-position  swap dpad drop 3 * +  16 304 clamp  swap robot box-position! ;

: draw-robot ( -- )  robot box-position  0 robot-art draw-sprite ;

\ The stars. Each is a box with a speed.

begin-structure /star
   /box +
   field: speed
end-structure

12 /star pool: stars

: drop-star ( -- )
   stars spawn {: star :}
   star 0= if exit then
   12 12 star box-size!  16 304 random-between -8 star box-position!
   1 >fixed 2 >fixed random-between star speed ! ;

: catch-star ( star -- )  despawn  1 score +!  show-score ;

: move-stars ( -- )
   40 random-below 0= if drop-star then
   stars each
      0 i speed @ i move-box
      i robot overlap? if i catch-star then
      i box-y @ 200 >fixed > if i despawn then
   end-each ;

: star-frame ( -- n )  frame-count 5 / 4 mod ;

: draw-stars ( -- )  stars each  i box-position  star-frame star-art draw-sprite  end-each ;

\ The game.

: set-scene ( -- )
   -display
   night palette0 load-art  robot-art palette1 load-art  star-art palette2 load-art
   night 0 0 plane-b draw-picture
   place-robot show-score  display ;

: main ( -- )
   set-scene
   begin  move-robot move-stars  draw-robot draw-stars  next-frame  again ;
