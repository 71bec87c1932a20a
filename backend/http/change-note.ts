import type { ErrorKind } from '../contract/error';

export type ChangeSubject = Readonly<Record<string, string | number | boolean | undefined>>;

/** What the log will say of a request that changes the model, the rules or what is stored. */
export class ChangeNote {
  /** Undefined while the request is no change. */
  subject?: ChangeSubject;
  /** Set by a handler that fails after its reply has begun, when it can no longer throw. */
  fault?: ErrorKind;

  /** Makes the request a change, and says more of what it is made to. */
  add(subject: ChangeSubject): void {
    this.subject = { ...this.subject, ...subject };
  }

  /** For a request that could have been a change and is none, such as a dry run. */
  withdraw(): void {
    this.subject = undefined;
  }
}
