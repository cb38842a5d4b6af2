/** The public API. Whatever is exported here is promised to every later release, so it is kept small. */
export { assemble, disassemble } from './library/assembly.js';
export { load } from './library/machine.js';
export type {
  Argument,
  Assembly,
  CallOptions,
  CallResult,
  Device,
  Fault,
  GuestSymbol,
  Instruction,
  Json,
  LoadOptions,
  Location,
  Machine,
  MemoryAccess,
  MoveOptions,
  Remove,
  RunOptions,
  Size,
  Stop,
  SystemCall,
  Target,
} from './library/types.js';
export { GodwitError } from './machine/errors.js';
export type {
  Coverage,
  TestOutcome,
  TestProgram,
  Translator,
  TrialTotals,
  VerifyFailure,
  VerifyOptions,
  VerifyReport,
} from './verify/verify-translator.js';
export { verifyTranslator } from './verify/verify-translator.js';
