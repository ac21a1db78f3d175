//! Random programs for both processors: idle loops of every kind, and whatever could end them.

mod z80;

use super::*;
use crate::setup::power_on_bytes;
use crate::{PowerOn, Region};

/// The byte of Z80 RAM that the Z80 polls, and that the 68000 sets.
const MAILBOX: u16 = 0x1F00;

const DEVICES: [u32; 16] = [
    VDP_DATA,
    VDP_CONTROL,
    VDP_CONTROL,
    HV_COUNTER,
    0xC0_0010,
    0xC0_001C,
    Z80_BUS_REQUEST,
    Z80_RESET,
    0xA0_4000,
    0xA0_6000,
    0xA1_0002,
    0xA1_0008,
    0xA1_30F0,
    0xA1_30F2,
    0x20_0000,
    0xFF_F000,
];

struct Generator<N> {
    noise: N,
    /// Whether to add random opcodes and random accesses to devices.
    wild: bool,
}

pub fn console(seed: u64, wild: bool) -> Console {
    let mut generator = Generator { noise: power_on_bytes(seed), wild };
    let mut image = generator.program().image();
    if wild {
        image[0x100..0x108].copy_from_slice(b"SEGA SSF");
    }
    let region = if seed % 5 == 4 { Region::Europe } else { Region::Usa };
    let setup = Setup { region, power_on: PowerOn::Random(seed), ..Setup::default() };
    Console::new(Cartridge::new(image).unwrap(), setup)
}

impl<N: FnMut() -> u8> Generator<N> {
    fn byte(&mut self) -> u8 {
        (self.noise)()
    }

    fn word(&mut self) -> u16 {
        u16::from_be_bytes([self.byte(), self.byte()])
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[usize::from(self.byte()) % choices.len()]
    }

    fn program(&mut self) -> Program {
        let mut program = Program::new();
        // What the idle loops read has to be written first, or they would be reported and not
        // skipped.
        for address in (0xFF_FDF0..0xFF_FE00).chain(0xFF_F000..0xFF_F004).step_by(2) {
            program.write(address, 0);
        }
        program.load_z80(&self.z80_code());
        for offset in (MAILBOX - 4..=MAILBOX).map(u32::from) {
            program.write_byte(Z80_RAM + offset, 0);
        }
        // `MOVE #$2000,SR`
        program.release_z80().registers(&[0x8174]).words(&[0x46FC, 0x2000]);
        let top = program.here();
        for _ in 0..16 {
            match self.byte() % 8 {
                0..3 => self.idle_loop(&mut program),
                7 if self.wild => self.wild_accesses(&mut program),
                _ => self.action(&mut program),
            }
        }
        // `LEA $FF0000,A2`, `JMP top`
        program.words(&[0x45F9]).long(0xFF_0000).words(&[0x4EF9]).long(top);
        program
    }

    fn idle_loop(&mut self, program: &mut Program) {
        let flag = VERTICAL_COUNT;
        match self.byte() % 11 {
            0 | 1 => program.await_status(3, self.byte() & 1 == 0),
            // Wait for hblank, and for a DMA to end.
            2 => program.await_status(2, true).await_status(1, false),
            // `MOVE.W (A0),D0`, `ANDI.W #bits,D0`, `BEQ` back: a sprite flag or vblank.
            3 => program.words(&[0x3010, 0x0240, self.pick(&[0x28, 0x48, 0x08]), 0x67F8]),
            // `MOVE.W (A0),D0`, `OR.W D0,D1`, `BTST #3,D0`, `BEQ` back: it remembers what it saw.
            4 => program.words(&[0x7200, 0x3010, 0x8240, 0x0800, 3, 0x67F6, 0x34C1]),
            // `CLR.W flag`, `TST.W flag`, `BEQ` back.
            5 | 6 => program.words(&[0x4278, flag, 0x4A78, flag, 0x67FA]),
            // The same through a subroutine, with a multiplication for its long pause.
            7 => {
                program.words(&[0x4278, flag, 0x6008, 0xC4C3, 0x4A78, flag, 0x4E75, 0x61F6, 0x67FC])
            }
            8 | 9 => self.pad_idle_loop(program),
            // `STOP #$2000`
            _ => program.words(&[0x4E72, 0x2000]),
        };
        // `MOVE.W D0,(A2)+`
        program.words(&[0x34C0]).log(HV_COUNTER);
    }

    /// Waits for the next frame, or until the pad forgets its pulses, TH rises or the Z80 writes to
    /// the port.
    fn pad_idle_loop<'a>(&mut self, program: &'a mut Program) -> &'a mut Program {
        program.write_byte(PAD_CONTROL, 0x40);
        for step in 0..self.pick(&[0, 1, 5, 5, 7, 8]) {
            program.write_byte(PAD_DATA, step % 2 * 0x40);
        }
        program.write_byte(PAD_CONTROL, self.pick(&[0x40, 0x40, 0x40, 0]));
        // `MOVE.B pad,D1`, `CLR.W flag`
        program.words(&[0x1239]).long(PAD_DATA).words(&[0x4278, VERTICAL_COUNT]);
        // `MOVE.B pad,D0`, `CMP.B D1,D0`, `BNE` out, `TST.W flag`, `BEQ` back.
        program.words(&[0x1039]).long(PAD_DATA);
        program.words(&[0xB001, 0x6606, 0x4A78, VERTICAL_COUNT, 0x67F0])
    }

    fn action(&mut self, program: &mut Program) {
        let (byte, word) = (self.byte(), self.word());
        match self.byte() % 12 {
            0 => program.delay(word % 3000 + 1),
            1 => program.registers(&[self.pick(&[0x8004, 0x8014]), 0x8A00 | word & 0xFF]),
            2 => program.registers(&[self.pick(&[0x8C00, 0x8C81, 0x8C87]), 0x8500 | word & 0x7F]),
            3 => program.dma(self.pick(&[0, 0xFF_0000]), word % 5000 + 1),
            4 | 5 => {
                program.hold_z80().write_byte(Z80_RAM + u32::from(MAILBOX), byte | 1);
                program.log_byte(0xA0_4000).delay(word % 40 + 1).release_z80()
            }
            6 => program.write_byte(0xC0_0011, byte),
            7 => program.write(VDP_DATA, word).log(VDP_CONTROL),
            8 | 9 => self.upload(program),
            10 => self.run_from_ram(program),
            _ => self.memory_loop(program),
        };
    }

    /// A run of words to one of the VDP's memories, by the 68000 or by DMA.
    fn upload<'a>(&mut self, program: &'a mut Program) -> &'a mut Program {
        let [first, second] = self.pick(&[[0x4000, 0], [0x4000, 3], [0xC000, 0], [0x4000, 0x10]]);
        let (first, count) = (first | self.word() & 0x3FFF, self.word() % 600);
        program.registers(&[self.pick(&[0x8134, 0x8174]), self.pick(&[0x8F02, 0x8F02, 0x8F00])]);
        if self.byte().is_multiple_of(3) {
            let source = [0x9500, 0x9601, 0x9700];
            program.registers(&[0x9301 | count & 0xFF, 0x9400 | count >> 8]).registers(&source);
            program.registers(&[first, second | 0x80]);
        } else {
            // `MOVE.W #count,D7`, `ADD.L A2,D1`, `MOVE.L D1,-4(A0)` or `MOVE.W`, `DBRA D7` back.
            program.registers(&[first, second]).words(&[0x3E3C, count, 0xD28A]);
            program.words(&[self.pick(&[0x2141, 0x3141]), 0xFFFC, 0x51CF, 0xFFF8]);
        }
        program.log(HV_COUNTER).registers(&[0x8174])
    }

    fn run_from_ram<'a>(&mut self, program: &'a mut Program) -> &'a mut Program {
        // `MOVE.W #count,D7`, `DBRA D7` to itself, `RTS`, and a word for the prefetch.
        let code = [0x3E3C, self.word() % 500, 0x51CF, 0xFFFE, 0x4E75, NOP];
        for (address, word) in (0xFF_E000..).step_by(2).zip(code) {
            program.write(address, word);
        }
        // `JSR $E000.W`
        program.words(&[0x4EB8, 0xE000])
    }

    /// Long words to and from ROM and work RAM, some of which was never written.
    fn memory_loop<'a>(&mut self, program: &'a mut Program) -> &'a mut Program {
        // `LEA $D000.W,A3`, `LEA $200.W,A4`, `MOVE.W #count,D7`
        program.words(&[0x47F8, 0xD000, 0x49F8, 0x0200, 0x3E3C, self.word() % 200]);
        let top = program.here();
        for _ in 0..4 {
            program.words(self.pick(&[
                &[0x26DC][..],                     // MOVE.L (A4)+,(A3)+
                &[0xD293],                         // ADD.L (A3),D1
                &[0xB3AB, 0xFFFE],                 // EOR.L D1,-2(A3)
                &[0xE3AA],                         // LSL.L D1,D2
                &[0xC4C1],                         // MULU D1,D2
                &[0x4293],                         // CLR.L (A3)
                &[0x2F01, 0x241F],                 // MOVE.L D1,-(SP); MOVE.L (SP)+,D2
                &[0x48E7, 0x6000, 0x4CDF, 0x0006], // MOVEM.L D1-D2,-(SP) and back
                &[0x1741, 0x0005],                 // MOVE.B D1,5(A3)
            ]));
        }
        // `DBRA D7,top`
        program.words(&[0x51CF, top.wrapping_sub(program.here() + 2) as u16])
    }

    fn wild_accesses(&mut self, program: &mut Program) {
        for _ in 0..self.byte() % 12 {
            let address = self.pick(&DEVICES);
            match self.byte() % 16 {
                0 => program.words(&[self.word(), self.word()]),
                1 => program.log(address),
                2..6 => program.write_byte(address + 1, self.byte()),
                6..9 => program.registers(&[0x8000 | self.word() & 0x1FFF]),
                _ => program.write(address, self.word()),
            };
        }
    }
}
