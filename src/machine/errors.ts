/** Something that Godwit was asked for and cannot do. Its message is complete, and meant for the user. */
export class GodwitError extends Error {
  override readonly name = 'GodwitError';
}

/** Runs `work`, and puts a place, such as a file's name, in front of the message of any refusal. */
export function within<Result>(place: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof GodwitError ? new GodwitError(`${place}: ${error.message}`) : error;
  }
}
