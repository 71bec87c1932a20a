import { quote } from '../report';

/** Finds names that a reader would take for one, and the store for two: `Mixer 1` and `mixer  1`. */
export class LookAlikes {
  private readonly spellings = new Map<string, string>();
  private readonly found = new Map<string, string>();

  /** One for each kind of name. */
  get notices(): string[] {
    return [...this.found.values()];
  }

  add(kind: string, name: string): void {
    const key = `${kind}\0${name.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ')}`;
    const other = this.spellings.get(key);
    if (other === undefined) {
      this.spellings.set(key, name);
    } else if (other !== name && !this.found.has(kind)) {
      this.found.set(kind, `${kind} is both ${quote(other)} and ${quote(name)}, which are kept apart`);
    }
  }
}
