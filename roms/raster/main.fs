\ Raster effects: line scroll, palette splits, and shadow and highlight. A, B and C switch each off
\ and on, to show what it does.

require video/picture.fs
require video/parallax.fs
require video/splits.fs
require video/sprites.fs
require video/text.fs
require video/fade.fs
require pads.fs
require frame-count.fs
require fixed.fs

s" Raster" cartridge-title

picture: harbour "harbour.png"
192 16 with-origin  streamed  384 32 sheet: beam "beam.png"
288 16 sheet: panel "panel.png"

136 constant horizon

true value waves?
true value splits?
true value light?

\ Line scroll. The clouds drift, and each line of the water sways; nearer lines sway more.

screen-height horizon - constant #water-lines
32 constant #phases

: swell {: line phase -- dx :}
   line 24 + sqrt 16 * line 12 * +  phase 256 #phases / * -  sin  line 12 + * 18 / rounded ;

create swells  #phases 0 do  #water-lines 0 do  i j swell h,  loop loop

: drift ( -- )
   frame-count 16 / 24 16 plane-b scroll-band!  frame-count 6 / 40 16 plane-b scroll-band! ;

: sway ( -- )
   waves? if
      frame-count 3 / #phases mod #water-lines 2* * swells +
      horizon #water-lines plane-b scroll-lines!
   else 0 horizon #water-lines plane-b scroll-band! then ;

\ Palette splits. The sky and the water are one colour, the backdrop, which changes down the screen.
\ At the horizon the rest of the palette turns blue as well.

\ Pairs of a scanline and the backdrop's colour from there down.
create gradient
     0 h, $200 h,   14 h, $402 h,   32 h, $404 h,   48 h, $606 h,   62 h, $628 h,   74 h, $62A h,
    85 h, $64C h,   95 h, $46E h,  104 h, $48E h,  112 h, $4AE h,  120 h, $6CE h,  135 h, $68C h,
   146 h, $66A h,  158 h, $648 h,  172 h, $626 h,  188 h, $624 h,  204 h, $402 h,
here constant gradient-end

create reflections  $400 h, $622 h, $ACE h, $68E h, $624 h, $626 h, $A66 h, $424 h,

: split-palette ( -- )
   clear-splits
   splits? if
      gradient-end gradient cell+ do  i 2 + h@ 0 i h@ colour-at  4 +loop
      reflections 8 2 horizon colours-at
   then ;

\ Shadow and highlight. The beam's sprites have only the colour that brightens, and the panel's only
\ the one that darkens. Elsewhere, plane A's priority keeps the picture at its full brightness.

: shine ( -- )
   light? 0= if exit then
   frame-count 2/ 63 and {: turn :}
   turn 31 and  dup 15 > if 31 swap - then {: frame :}
   frame beam stream-frame
   250 68 frame beam  turn 32 and if flip-x else 0 then draw-sprite-with
   16 204 0 panel draw-sprite ;

: switch ( flag button -- flag' )  pressed? xor ;

: read-switches ( -- )
   waves? button-a switch to waves?
   light? button-c switch to light?
   splits? button-b switch to splits?  button-b pressed? if split-palette then ;

: set-scene ( -- )
   -display  0 fade-out
   harbour palette0 load-art  beam palette3 load-tiles  panel palette3 load-tiles
   harbour 0 0 plane-b draw-picture  gradient 2 + h@ 0 colour!
   in-front 0 0 64 28 plane-a fill-cells
   s" A waves   B colours   C light" 26 centred
   scroll-by-lines shadows split-palette
   display  30 fade-in ;

: main ( -- )
   set-scene
   begin  read-switches  drift sway shine  next-frame  again ;
