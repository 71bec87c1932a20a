/** Why one row cannot be imported. It carries no stack, which would cost more than the row in a file of bad rows. */
export class BadRow extends Error {
  constructor(message: string) {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }
}
