\ Jukebox: songs, samples and effects from a menu, with a meter for each voice. Most of them are the
\ game's; the waltz is a VGZ file, and the bird a WAV file.

require video/picture.fs
require video/sprites.fs
require video/text.fs
require pads.fs
require frame-count.fs
require ../game/sound.fs

s" Jukebox" cartridge-title

music: waltz "waltz.vgz"
sample: churr "churr.wav"

picture: cabinet "cabinet.png"
16 40 sheet: meter "meter.png"
40 40 sheet: record "record.png"
136 16 sheet: highlight "highlight.png"

\ The menu has two lists. An entry is a song or an effect, and its title.

begin-structure /entry
   field: entry-sound
   2 cells +field entry-title
end-structure

: entry, ( sound addr u -- )  rot , , , ;

create songs
   title-theme       s" Dusk" entry,
   stage-theme       s" Night Flight" entry,
   boss-theme        s" Talons" entry,
   victory-jingle    s" Victory" entry,
   game-over-jingle  s" Game Over" entry,
   waltz             s" Music Box Waltz" entry,
create effects
   shot-sound           s" Shot" entry,
   hit-sound            s" Hit" entry,
   explosion-sound      s" Explosion" entry,
   big-explosion-sound  s" Big explosion" entry,
   pick-up-sound        s" Pick-up" entry,
   menu-sound           s" Menu" entry,
   start-sound          s" Start" entry,
   pause-sound          s" Pause" entry,
   warning-sound        s" Warning" entry,
   player-down-sound    s" Player down" entry,
   churr                s" Nightjar's churr" entry,
create lists  songs , effects , effects 11 /entry * + ,

: entry ( n list -- entry )  cells lists + @  swap /entry * + ;
: #entries ( list -- n )  cells lists + 2@ - /entry / ;
: entry-xy ( n list -- column row )  18 * 3 +  swap 6 + ;

: print-list {: list -- :}
   list #entries 0 do  i list entry-xy at-xy  i list entry entry-title 2@ type  loop ;

0 value list
0 value choice

: move-choice ( -- )
   button-left button-right or pressed? if
      1 list - to list  choice list #entries 1- min to choice
   then
   button-up pressed? button-down pressed? -  choice + list #entries modf to choice ;

: draw-choice ( -- )  choice list entry-xy  swap 8 * 3 -  swap 8 * 1-  0 highlight draw-sprite ;

\ The turntable.

false value paused
false value ending
0 value frames-played

: start-song ( entry -- )
   entry-sound @ play-music  false to paused  false to ending  0 to frames-played ;

: play-choice ( -- )
   choice list entry  list if entry-sound @ play-effect else start-song then ;

: toggle-pause ( -- )  paused 0= to paused  paused if pause-music else resume-music then ;

: control ( -- )
   button-a button-c or pressed? if play-choice then
   button-b pressed? ending 0= and if  120 fade-music  true to ending  then
   button-start pressed? music-playing? and if toggle-pause then ;

: status ( playing? -- addr u )
   0= if s" Stopped" exit then
   paused if s" Paused " exit then
   ending if s" Fading " else s" Playing" then ;

: print-time ( -- )
   frames-played pal? if 50 else 60 then /  60 /mod 2 .digits  ." :"  2 .digits ;

: run-turntable ( -- )
   music-playing?  dup paused 0= and if 1 +to frames-played then
   10 14 at-xy status type  10 16 at-xy print-time
   24 106  frames-played 2 rshift 7 and  record draw-sprite ;

\ The meters jump when their voice begins a note, and sink back.

11 constant #meters
48 constant full
#meters buffer: heights

: run-meters ( -- )
   struck-voices  #meters 0 do
      dup i rshift 1 and if full else heights i + c@ 2 - 0 max then  dup heights i + c!
      i 24 * 32 +  152  rot 4 /  meter draw-sprite
   loop drop ;

: set-up ( -- )
   cabinet palette0 load-art  cabinet 0 0 plane-b draw-picture
   meter palette1 load-art  record palette1 load-tiles  highlight palette1 load-tiles
   $4AE 47 colour!  $002 46 colour!
   0 print-list  1 print-list
   palette2 in-front or to text-attributes
   4 24 at-xy ." F1 F2 F3 F4 F5 F6 P1 P2 P3 Ns Dr"
   s" A Play   B Fade   Start Pause" 26 centred
   palette3 in-front or to text-attributes ;

: main ( -- )
   set-up  songs start-song
   begin
      move-choice control
      draw-choice run-turntable run-meters
      frame-count 7 and 0= if 4 12 cycle-colours then
      next-frame
   again ;
