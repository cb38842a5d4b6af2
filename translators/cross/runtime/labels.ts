/** The routines that are made for each program, to join its blocks to the interpreter. */
export const Glue = {
  /** Finds who runs the bundle at the interpreter's PC. Its start is the interpreter's safe point. */
  lookUp: 'look_up',
  /** From the interpreter into the block whose address is in `Own.exit`. */
  enter: 'enter',
  /** From translated code to the interpreter, for the guest address in `Own.exit`. */
  leave: 'leave',
  /** The same. Tables hold this for code that was not analysed, and `leave` for code that was. */
  leaveOutside: 'leave_outside',
  /** The same, as an event: for a jump that the tables did not foresee. */
  miss: 'miss',
  /** Has the interpreter run one bundle, as an event, even if a block starts there. */
  interpret: 'interpret',
  /** Has the runtime run one bundle. */
  handOver: 'hand_over',
  /** Where a stand-alone program starts. */
  start: '_start',
} as const;

/** The interpreter's routines, apart from its decoders and handlers. */
export const Interpreting = {
  fetch: 'fetch',
  /** Checks a PC that is outside the analysed code. */
  outside: 'outside',
  /** Counts an event, and fetches. */
  count: 'count',
  /** After an instruction that is not a taken jump. */
  advance: 'advance',
  endDelay: 'end_delay',
  /** After a prefix, or a jump with a delay slot. */
  continueBundle: 'continue_bundle',
  /** Gives up the instruction at the PC. */
  trap: 'trap',
  checkPage: 'check_page',
  // What a stand-alone program has in place of a runtime.
  systemCall: 'system_call',
  trapInstruction: 'trap_instruction',
  badAddress: 'bad_address',
} as const;
