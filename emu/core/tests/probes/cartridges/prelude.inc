| What every probe begins with: the vectors, the start-up code, and the macros.
|
| A probe logs words from $FF0000 up, and declares with `measure` how they are to be read. It starts
| in H32 with the display off, interrupts masked, DMA allowed, an increment of 2, and the Z80's bus
| requested. The macros use the local labels 2 to 8, and these registers:
|
|   a1  the end of the log      d0  scratch                d4  the H/V counter at `start_timer`
|   a3  the VDP's data port     d1  the count of `repeat`  d5  the same at `stop_timer`, or in `irq`
|   a4  its control port        d6  the dither             d7  the count of `samples`
|   a5  its H/V counter

| ---- Declarations. Each goes to a section that is no part of the cartridge.

| The next WORDS words of the log are one measure. measure.rs lists the kinds.
.macro measure kind, name, words=1
    .pushsection .measures
    .ascii "\kind\t\name\0"
    .word \words, WIDTH
    .popsection
.endm

| The probe runs on a PAL console.
.macro pal
    measure pal, "", 0
.endm

| The probe runs once. Otherwise it runs again a frame later, where refresh stands elsewhere against
| the beam, and the two runs are pooled.
.macro once
    measure once, "", 0
.endm

| ---- Taking samples

| Runs the code up to `end_samples` COUNT times. Each sample begins in active display with LINES
| scanlines to spare, after 0 to 126 clocks of dither. With SYNC, the dither begins when the V
| counter steps.
.macro samples count, lines=2, sync=1
    move.w #\count-1,d7
2:
3:  .if \sync
    move.b (a5),d0
4:  cmp.b (a5),d0
    beq 4b
    .endif
    move.b (a5),d0
    subq.b #1,d0
    cmp.b #220-\lines,d0
    bcc 3b
    dither
.endm

.macro end_samples
    dbra d7,2b
.endm

.macro dither
    add.w #27,d6
    lsl.l d6,d0
.endm

| `samples` of the time from `start_timer` to `stop_timer`, as a measure.
.macro timed name, count=8, lines=2, sync=1
    measure time, "\name", 2*\count
    samples \count, \lines, \sync
.endm

.macro start_timer
    move.w (a5),d4
.endm

.macro stop_timer
    move.w (a5),d5
    move.w d4,(a1)+
    move.w d5,(a1)+
.endm

| Logs d0, as a measure that has to be exact.
.macro value name
    measure value, "\name"
    move.w d0,(a1)+
.endm

| ---- Repetition

| COUNT copies of an instruction.
.macro times count, instruction
    .rept \count
    \instruction
    .endr
.endm

| A loop of COUNT turns, up to `end_repeat`.
.macro repeat count
    move.w #\count-1,d1
5:
.endm

.macro end_repeat
    dbra d1,5b
.endm

| Copies the code up to `end_in_ram` to work RAM, for `jsr (a2)`. It changes a0.
.macro in_ram
    lea 6f(pc),a0
    lea 0xFFC000,a2
    move.w #(7f-6f)/2-1,d0
5:  move.w (a0)+,(a2)+
    dbra d0,5b
    bra 7f
6:
.endm

.macro end_in_ram
    rts
7:  lea 0xFFC000,a2
.endm

| ---- The VDP

.equ blank, 0
.equ active, 1

| The codes of a command.
.equ VRAM_READ, 0
.equ VRAM, 1
.equ CRAM, 3
.equ VSRAM_READ, 4
.equ VSRAM, 5
.equ CRAM_READ, 8
.equ COPY, 0x10
.equ DMA, 0x20

| Sets the width in cells, and turns the display off (`blank`) or on (`active`).
.macro mode width, display
    .set WIDTH, \width
    move.w #0x8C00+(\width/40)*0x81,(a4)
    move.w #0x8114+\display*0x40,(a4)
.endm

.macro command code, address=0
    move.l #(((\code)&3)<<30)+(((\address)&0x3FFF)<<16)+(((\code)>>2)<<4)+((\address)>>14),(a4)
.endm

| The values of the DMA source registers that select a fill and a copy.
.equ FILL_SOURCE, 0x800000
.equ COPY_SOURCE, 0xC00000

| For a transfer, SOURCE is half the address.
.macro dma_registers length, source
    move.w #0x9300+((\length)&255),(a4)
    move.w #0x9400+((\length)>>8&255),(a4)
    move.w #0x9500+((\source)&255),(a4)
    move.w #0x9600+((\source)>>8&255),(a4)
    move.w #0x9700+((\source)>>16&255),(a4)
.endm

.macro wait_fifo_empty
5:  btst #1,(a4)
    beq 5b
.endm

.macro wait_dma_done
5:  btst #1,1(a4)
    bne 5b
.endm

.macro wait_line line
8:  cmp.b #\line,(a5)
    bne 8b
.endm

| ---- The Z80

.macro request_z80_bus
    move.w #0x100,0xA11100
8:  btst #0,0xA11100
    bne 8b
.endm

.macro release_z80_bus
    move.w #0,0xA11100
.endm

| Stops the Z80, for the lines of `z80` up to `run_z80` to load its program.
.macro z80_program
    request_z80_bus
    .set Z80_PC, 0
.endm

.macro z80 bytes:vararg
    .irp byte, \bytes
    move.b #(\byte)&255,0xA00000+Z80_PC
    .set Z80_PC, Z80_PC+1
    .endr
.endm

| Resets the Z80 and lets it run, with its window at BANK.
.macro run_z80 bank=0
    .irp bit, 15, 16, 17, 18, 19, 20, 21, 22, 23
    move.b #(\bank>>\bit)&1,0xA06000
    .endr
    move.w #0,0xA11200
    times 60, nop
    move.w #0x100,0xA11200
    release_z80_bus
    times 60, nop
.endm

| Logs the Z80's word at $1000. It needs the Z80's bus.
.macro log_z80_count
    move.b 0xA01001,(a1)+
    move.b 0xA01000,(a1)+
.endm

| ---- The end of a probe, which the test appends

.macro finish
    move.w #0xD0DE,0xFFFFFE
9:  bra 9b
.endm

| ---- The start of the cartridge

    .long 0xFFFE00, start
    times 26, ".long trap"
    .long irq, trap, irq
    times 33, ".long trap"
    .ascii "SEGA GENESIS    "
    .fill 0xE0,1,32
    .ascii "U               "

trap:
    bra trap

| HINT and VINT: note the H/V counter in d5 and d3 in d2, and disable HINT.
irq:
    move.w (a5),d5
    move.w d3,d2
    move.w #0x8004,(a4)
    rte

start:
    move.w #0x2700,sr
    move.w #PHASE,d0
1:  nop
    dbra d0,1b
    move.l #0x53454741,0xA14000
    lea 0xC00000,a3
    lea 4(a3),a4
    lea 8(a3),a5
    lea 0xFF0000,a1
    moveq #0,d6
    tst.w (a4)
    .irp register, 0x8004, 0x8114, 0x8230, 0x8300, 0x8407, 0x8578, 0x8700, 0x8AFF
    move.w #\register,(a4)
    .endr
    .irp register, 0x8B00, 0x8C00, 0x8D3F, 0x8F02, 0x9000, 0x9100, 0x9200
    move.w #\register,(a4)
    .endr
    .set WIDTH, 32
    move.w #0x100,0xA11100
    move.w #0x100,0xA11200
