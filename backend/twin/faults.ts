import { TwinscopeError } from '../contract/error';
import { formatPath } from '../contract/schema';

const FAULTS_LISTED = 1000;
const FAULTS_COUNTED = 100_000;
const FAULTS_ADVISED = 20;

/** Records a fault. Each reporter belongs to one place in a file or a request, and `path` leads on from there. */
export type FaultReporter = (message: string, ...path: PropertyKey[]) => void;

export function reportWithin(report: FaultReporter, ...prefix: PropertyKey[]): FaultReporter {
  return (message, ...path) => report(message, ...prefix, ...path);
}

/** Gathers all that is wrong with a write, so that one attempt shows every fault. */
export class FaultCollector {
  private readonly listed: string[] = [];
  private count = 0;

  /** Reports under a file's name or another heading, or under none for the body of a request. */
  in(source?: string): FaultReporter {
    return (message, ...path) => {
      this.count++;
      if (this.count <= FAULTS_LISTED) this.listed.push([source, formatPath(path), message].filter(Boolean).join(': '));
      // A file with this many faults is not a model at all, and reading on would only hold up other writes.
      if (this.count === FAULTS_COUNTED) this.throwIfAny();
    };
  }

  get hasAny(): boolean {
    return this.count > 0;
  }

  /** Searching a whole twin for a near name is worth its time for the first faults alone. */
  get deserveSuggestions(): boolean {
    return this.count < FAULTS_ADVISED;
  }

  /** The faults that are listed, and a line for the others. */
  get texts(): string[] {
    const { count, listed } = this;
    return count > listed.length ? [...listed, `and ${count - listed.length} more`] : [...listed];
  }

  throwIfAny(): void {
    const { count } = this;
    if (count === 0) return;
    const heading =
      count > 1 ? [`${count < FAULTS_COUNTED ? '' : 'at least '}${count} faults, so nothing was changed:`] : [];
    throw new TwinscopeError('invalid', [...heading, ...this.texts].join('\n'));
  }
}
