/** Expected values are from IBM's PPC405 core user's manual, chapters 5 and 6. */
import { describe, expect, test } from 'vitest';
import { bareMetal, MAIN } from '../firmware.js';

const [WE, CE, EE, PR, ME, DE] = [0x40000, 0x20000, 0x8000, 0x4000, 0x1000, 0x200];
const [MACHINE_CHECK, EXTERNAL, ALIGNMENT, PROGRAM, CALL, PIT, FIT] = [
  0x200, 0x500, 0x600, 0x700, 0xc00, 0x1000, 0x1010,
];
const [PIE, FIE, ARE, PIS, FIS] = [0x04000000, 0x00800000, 0x00400000, 0x08000000, 0x04000000];
const NOWHERE = 0x70000000;
const STOP_EVERYWHERE = Object.fromEntries(
  [MACHINE_CHECK, EXTERNAL, ALIGNMENT, PROGRAM, CALL, PIT, FIT].map((at) => [at, 'b .']),
);

describe.each(['interpreter', 'translate'])('%s', (engine) => {
  /** Its first instruction, before the source, points the EVPR at 0. */
  const machineOf = (source, registers = {}, vectors = {}) => {
    const machine = bareMetal('ppc405', `mtevpr r31; ${source}`, { ...STOP_EVERYWHERE, ...vectors }, { engine });
    machine.step();
    for (const [name, value] of Object.entries(registers)) machine.setRegister(name, value);
    return machine;
  };
  const halted = (...args) => {
    const machine = machineOf(...args);
    expect(machine.run({ cycles: 1e7 }).reason).toBe('halt');
    return machine.registers();
  };

  describe('exceptions', () => {
    test.each([
      ['sc', {}, { pc: CALL, srr0: MAIN + 8 }],
      ['.word 0', {}, { pc: PROGRAM, srr0: MAIN + 4, esr: 0x08000000 }],
      ['tw 31, r0, r0', {}, { pc: PROGRAM, srr0: MAIN + 4, esr: 0x02000000 }],
      ['tw 31, r0, r0', { esr: 0x8c800000 }, { esr: 0x82000000 }],
      ['lwarx r3, r0, r4', { r4: 0x102 }, { pc: ALIGNMENT, srr0: MAIN + 4, dear: 0x102 }],
      ['stwcx. r3, r0, r4', { r4: 0x101 }, { pc: ALIGNMENT, srr0: MAIN + 4, dear: 0x101 }],
    ])('%s enters its vector, keeping CE, ME and DE', (source, registers, expected) => {
      const msr = CE | EE | PR | ME | DE;
      expect(halted(source, { msr, ...registers })).toMatchObject({ srr1: msr, msr: CE | ME | DE, ...expected });
    });

    test.each([
      'mfmsr r3',
      'mtmsr r3',
      'wrteei 1',
      'wrtee r3',
      'rfi',
      'rfci',
      'mfsrr0 r3',
      'mtpit r3',
      'mttbl r3',
      'mfdcr r3, 1',
    ])('%s is privileged', (source) => {
      expect(halted(source, { msr: PR, r3: 7 })).toMatchObject({ pc: PROGRAM, srr0: MAIN + 4, esr: 0x04000000, r3: 7 });
    });

    test('user mode may read the time base', () => {
      expect(halted('mftb r3; end: b .', { msr: PR })).toMatchObject({ pc: MAIN + 8, r3: 1 });
    });

    test('a bad address is a machine check, which is critical, if ME is set, and otherwise stops the guest', () => {
      const registers = halted('lwz r3, 0(r4)', { r4: NOWHERE, msr: ME | CE | EE });
      expect(registers).toMatchObject({ pc: MACHINE_CHECK, srr2: MAIN + 4, srr3: ME | CE | EE, msr: 0, srr0: 0 });
      expect(machineOf('lwz r3, 0(r4)', { r4: NOWHERE }).run()).toMatchObject({ fault: { address: NOWHERE } });
    });

    test.each([
      ['rfi', 'srr0', 'srr1'],
      ['rfci', 'srr2', 'srr3'],
    ])('%s restores the MSR, and ignores the low bits of the address', (source, address, msr) => {
      expect(halted(source, { [address]: 0x103, [msr]: PR | ME }, { 256: 'b .' })).toMatchObject({
        pc: 0x100,
        msr: PR | ME,
      });
    });

    test('only the upper half of the EVPR counts', () => {
      expect(halted('mtevpr r3; sc', { r3: 0x1ffff }, { [0x10000 + CALL]: 'b .' }).pc).toBe(0x10000 + CALL);
    });

    test('sc is a system call until the guest has set the EVPR', () => {
      const machine = bareMetal('ppc405', 'li r0, 1; li r3, 9; sc', STOP_EVERYWHERE, { engine });
      expect(machine.run()).toEqual({ reason: 'exit', status: 9 });
    });

    test('switching on address translation stops the guest by name', () => {
      expect(machineOf('mtmsr r3; b .', { r3: 0x30 }).run().fault.message).toContain('address translation');
    });
  });

  describe('interrupts', () => {
    test('an external one waits for EE, and saves the next address', () => {
      const machine = machineOf('nop; wrteei 1; next: nop');
      machine.setInterrupt(0, true);
      machine.run();
      expect(machine.registers()).toMatchObject({ pc: EXTERNAL, srr0: machine.addressOf('next'), srr1: EE, msr: 0 });
    });

    test('external comes before FIT, and FIT before PIT', () => {
      const source = 'mttcr r3; mtpit r4; mtctr r5; wait: bdnz wait; wrteei 1; b .';
      const registers = { r3: PIE | FIE, r4: 5, r5: 300 };
      expect(halted(source, registers).pc).toBe(FIT);
      expect(halted(source, { ...registers, r3: PIE }).pc).toBe(PIT);
      const machine = machineOf(source, registers);
      machine.setInterrupt(0, true);
      machine.run();
      expect(machine.pc).toBe(EXTERNAL);
    });

    test('MSR[WE] skips to the interrupt, counts the time, and is saved in SRR1', () => {
      const machine = machineOf('mtmsr r3; next: nop', { r3: WE | EE });
      machine.after(1e12, () => machine.raiseInterrupt());
      machine.run({ until: EXTERNAL });
      expect(machine.registers()).toMatchObject({ srr0: machine.addressOf('next'), srr1: WE | EE, msr: 0 });
      expect([machine.instructions, machine.cycles]).toEqual([2, 1 + 1e12 + 3]);
    });

    test.each([WE, WE | EE])('waiting with MSR %i and nothing to come is a halt', (r3) => {
      expect(halted('mtmsr r3; nop', { r3 }).pc).toBe(MAIN + 8);
    });
  });

  describe('timers', () => {
    test('the time base counts cycles, and carries', () => {
      const registers = halted('mttbu r3; mttbl r4; nop; nop; mftb r5; mftbu r6; b .', { r3: 7, r4: -2 });
      expect(registers).toMatchObject({ r5: 1, r6: 8 });
    });

    test('the PIT counts down, sets PIS on its step from 1, and stops at 0', () => {
      const source = 'mtpit r3; mfpit r4; mftsr r5; mftsr r6; nop; mfpit r7; mttsr r6; mftsr r8; b .';
      expect(halted(source, { r3: 3 })).toMatchObject({ r4: 2, r5: 0, r6: PIS, r7: 0, r8: 0 });
    });

    test('with auto-reload, it never shows 0', () => {
      const source = 'mttcr r8; mtpit r3; mfpit r4; mfpit r5; mfpit r6; mfpit r7; b .';
      expect(halted(source, { r3: 3, r8: ARE })).toMatchObject({ r4: 2, r5: 1, r6: 3, r7: 2 });
    });

    test('writing 0 stops it and raises nothing', () => {
      const source = 'mttcr r8; mtpit r3; mtpit r0; wrteei 1; end: b .';
      expect(halted(source, { r3: 50, r8: PIE | ARE }).pc).toBe(MAIN + 20);
    });

    const arrivals = (machine, vector) =>
      [1, 2, 3].map(() => {
        machine.run({ until: vector });
        return machine.cycles;
      });

    test('its interrupt comes once a period, without drift', () => {
      const registers = { r3: 1000, r8: PIE | ARE, r9: WE | EE, r10: PIS };
      const machine = machineOf('mttcr r8; mtpit r3; mtmsr r9', registers, { [PIT]: 'mttsr r10; rfi' });
      expect(arrivals(machine, PIT)).toEqual([1005, 2005, 3005]);
    });

    test.each([
      [0, 2 ** 9],
      [1, 2 ** 13],
      [2, 2 ** 17],
      [3, 2 ** 21],
    ])('with FP = %i, the FIT fires when its bit rises, every %i cycles', (fp, period) => {
      const registers = { r8: FIE | (fp << 24), r9: WE | EE, r10: FIS };
      const machine = machineOf('mttcr r8; mtmsr r9', registers, { [FIT]: 'mttsr r10; rfi' });
      expect(arrivals(machine, FIT)).toEqual([0.5, 1.5, 2.5].map((periods) => periods * period + 3));
    });
  });
});
