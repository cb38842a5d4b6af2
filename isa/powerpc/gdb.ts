import { type GdbTarget, GENERAL_NAMES, numbered } from '../gdb.js';
import { PLAIN_SPRS } from './state.js';

// GDB keeps numbers 32 to 63, and 70, for the floating-point unit that the 405 lacks.
export const GDB_TARGET: GdbTarget = {
  architecture: 'powerpc:common',
  features: {
    'org.gnu.gdb.power.core': [...numbered(0, GENERAL_NAMES), ...numbered(64, ['pc', 'msr', 'cr', 'lr', 'ctr', 'xer'])],
    'godwit.ppc405.spr': numbered(71, Object.keys(PLAIN_SPRS)),
  },
  assumedSizes: [...Array(32).fill(4), ...Array(32).fill(8), ...Array(7).fill(4)],
  stopsBeforeAccess: true,
};
