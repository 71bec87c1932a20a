import { TwinscopeError } from '../contract/error';
import { formatPath } from '../contract/schema';

const FAULTS_LISTED = 1000;
const FAULTS_COUNTED = 100_000;
const FAULTS_ADVISED = 20;

/** Notes a fault at a path below the place that the function stands for. */
export type Report = (message: string, ...path: PropertyKey[]) => void;

export function reportWithin(report: Report, ...prefix: PropertyKey[]): Report {
  return (message, ...path) => report(message, ...prefix, ...path);
}

/** Gathers all that is wrong with a write, so that one attempt shows every fault. */
export class Faults {
  private readonly listed: string[] = [];
  private count = 0;

  /** Reports under a file's name or another heading, or under none for the body of a request. */
  in(source?: string): Report {
    return (message, ...path) => {
      if (++this.count <= FAULTS_LISTED)
        this.listed.push([source, formatPath(path), message].filter(Boolean).join(': '));
      // What has this many faults is no model, and reading on would only hold up other writes.
      if (this.count === FAULTS_COUNTED) this.throwIfAny();
    };
  }

  get any(): boolean {
    return this.count > 0;
  }

  /** Searching a whole twin for a near name is worth its time for the first faults alone. */
  get areFew(): boolean {
    return this.count < FAULTS_ADVISED;
  }

  throwIfAny(): void {
    const { count, listed } = this;
    if (count === 0) return;
    const heading =
      count > 1 ? [`${count < FAULTS_COUNTED ? '' : 'at least '}${count} faults, so nothing was changed:`] : [];
    const rest = count > listed.length ? [`and ${count - listed.length} more`] : [];
    throw new TwinscopeError('invalid', [...heading, ...listed, ...rest].join('\n'));
  }
}
