\ The frame loop. A game does a frame's work, calls `next-frame` to wait for vblank (the vertical
\ blanking interval), and repeats.

\ The handler of the vertical interrupt (VINT) only counts vblanks and checks the stacks. The
\ library's uploads to the VDP run inside `next-frame` instead, so they never see a half-finished
\ frame and share no data with an interrupt handler.

internal

variable vblank-count

\ Stores a canary past the limit of both stacks. `bounds` points to four cells: the base and limit
\ of a data stack, and then those of a return stack.
: place-canaries ( bounds -- )  canary over cell+ @ 4 - !  canary swap 12 + @ 4 - ! ;

\ Sets the Z flag unless one of the running task's stacks has overflowed or underflowed. Preserves
\ every register. RAM addresses are negative, so the signed comparisons also catch a stack pointer
\ that has wrapped past the top of RAM.
code check-stacks ( -- )
   running-stacks #) tst.l  eq if,  rts  then,
   regs a0-a1 sp -) movem.l  running-stacks #) a0 movea.l
   a0 ) a1 movea.l  4 # a1 addq.l  a1 dsp cmpa.l  label done bgt
   8 a0 d) sp cmpa.l  label done bgt
   12 a0 d) a1 movea.l  canary # a1 -) cmpi.l  label done bne
   4 a0 d) a1 movea.l  canary # a1 -) cmpi.l
   label: done  sp )+ regs a0-a1 movem.l  rts
end-code

also assembler

\ Assembles the start of a VINT handler. The handler in `vblank.fs` starts with it too.
: vint-prologue, ( -- )
   1 # vblank-count #) addq.l  ['] check-stacks call  ne if,  0 crash,  then, ;

previous  private

code vint-handler  vint-prologue,  rte  end-code
' vint-handler 30 vector!

internal

\ Sleeps until the next vblank starts. `stop` unmasks interrupts and sleeps in one instruction, so
\ no VINT can arrive between the test of the count and the sleep. If the caller had interrupts
\ masked, an old VINT may be pending, so that is let through before the count is read.
code wait-vblank ( -- )
   0 0 effect
   sr d1 move.w  $2000 # sr move.w  nop  vblank-count #) d0 move.l
   begin,  $2700 # sr move.w  vblank-count #) d0 cmp.l  eq while,  $2000 # stop  repeat,
   d1 sr move.w  rts
end-code

\ A hook is a cell in ROM that holds an execution token. A library file adds its callbacks at build
\ time, when it is required, so a cartridge contains the callbacks of only the files that it uses.
: no-callback ( -- ) ;
: hook: ( "name" -- )  create ['] no-callback , ;
: run-hook ( hook -- )  @ execute ;  1 0 trust-effect

\ Compiles a word that runs xt1 and then xt2.
: compose ( xt1 xt2 -- xt )  2>r :noname 2r> swap compile, compile, postpone ; ;
: append-callback ( xt hook -- )  tuck @ swap compose swap ! ;
: prepend-callback ( xt hook -- )  tuck @ compose swap ! ;

hook: startup-hook         \ before `main`
hook: before-vblank-hook   \ in `next-frame`, before the wait for vblank
hook: vblank-hook          \ in `next-frame`, at the start of vblank
hook: each-frame-hook      \ at the end of `next-frame`

\ Runs `keep-sprites` if `video/sprites.fs` has been required, so that fades need not require it.
hook: keep-sprites-hook

\ Has xt run when the game has finished a frame's work, before the wait for vblank.
: before-vblank ( xt -- )  before-vblank-hook append-callback ;

\ Has xt run at the start of vblank, ahead of the callbacks that were added earlier. So a file's
\ uploads come before those of the files that it requires, such as the DMA queue's.
: during-vblank ( xt -- )  vblank-hook prepend-callback ;

private

variable timing-frame       \ false while loading, when missed vblanks are not dropped frames
variable frame-start-tick   \ `ticks` when this frame's work began
variable last-dropped       \ the vblanks that the last frame's work missed
hvariable end-scanline      \ the V counter when that work ended
hvariable ended-in-vblank   \ the vblank flag at the same moment

\ The scanlines from the start of vblank to the end of the last frame's work, given the `lines` in a
\ frame. The V counter jumps back during vblank, and a value that occurs twice is taken as its first
\ occurrence. At 50 Hz the counter runs from $E0 to $FF, from 0 to 2, and from $CA to $FF.
: lines-since-vblank {: lines -- n :}
   end-scanline h@
   dup screen-height >= if screen-height - exit then
   ended-in-vblank h@ 0= if lines + screen-height - exit then
   dup $CA < if 32 + else $CA - 35 + then ;

public

\ How many vblanks `next-frame` has come too late for. Loading does not count, if it is done before
\ the first `next-frame` or with the display off. Store 0 to count afresh.
variable dropped-frames

\ The number of vblanks since the cartridge started, those during loading and late frames included.
\ It measures time; to animate, use `frame-count`.
: ticks ( -- u )  vblank-count @ ;

internal

: ignore-late-frame ( -- )  timing-frame off ;

\ Records when this frame's work ended, for `frame-load` and `dropped-frames`.
: record-load ( -- )
   scanline end-scanline h!  vblank-flag? ended-in-vblank h!
   ticks frame-start-tick @ - timing-frame @ and  dup last-dropped !  dropped-frames +! ;

: (next-frame) ( -- )
   before-vblank-hook run-hook  record-load
   wait-vblank  ticks frame-start-tick !  timing-frame on
   vblank-hook run-hook  each-frame-hook run-hook ;

\ What `next-frame` runs. `tasks.fs` replaces it with its scheduler.
create next-frame-hook  ' (next-frame) ,

public

\ Ends this frame's work: waits for vblank, uploads what has changed to the VDP, and reads the pads.
: next-frame ( -- )  next-frame-hook run-hook ;

\ Does `next-frame` n times.
: wait-frames ( n -- )  0 max 0 ?do next-frame loop ;

\ The CPU load of the last frame: the time from the start of vblank to `next-frame`, as a percentage
\ of a frame. Work that ends inside vblank can read low: by up to 2 at 60 Hz, and 18 at 50 Hz.
: frame-load ( -- percent )
   pal? if 313 else 262 then  dup lines-since-vblank 100 * swap /  last-dropped @ 100 * + ;

\ At build time: has xt `( -- )` run before `main`, with the display off.
: at-start ( xt -- )  startup-hook append-callback ;

\ At build time: has xt `( -- )` run at the end of every `next-frame`.
: each-frame ( xt -- )  each-frame-hook append-callback ;
