import type { ErrorKind, TwinscopeError } from '../contract/error';
import { limitError, type Limits } from '../contract/limits';
import { errorAt, type TextRange } from '../language/base/source';
import type { RuntimeCheck } from './plan';

/** A place in the statement that is being checked. */
export class SourceLocation {
  constructor(
    readonly text: string,
    readonly limits: Limits,
    /** One instant for the whole statement, in epoch nanoseconds. */
    readonly now: bigint,
    readonly span: TextRange,
  ) {}

  at({ span }: { readonly span: TextRange }): SourceLocation {
    return new SourceLocation(this.text, this.limits, this.now, span);
  }

  error(reason: string, kind?: ErrorKind): TwinscopeError {
    return errorAt(this.text, this.span, reason, kind);
  }

  unsupported(what: string, advice = ''): TwinscopeError {
    return this.error(`${what} is not supported${advice}`, 'unsupported');
  }

  /** Fails the statement at this place, on a row for which the template `when` holds. */
  check(when: string, reason: string): RuntimeCheck {
    return { when, reason, kind: 'execution', span: this.span };
  }

  /** Fails it where the template `length` passes `limits.valueLength`. */
  lengthCheck(length: string, what: string): RuntimeCheck {
    const { reason } = limitError(this.limits, 'valueLength', what);
    return { when: `${length} > ${this.limits.valueLength}`, reason, kind: 'limit', span: this.span };
  }
}
