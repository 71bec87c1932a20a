import { remembered } from '../contract/maps';
import { memberNameFor, unusedName } from '../twin/names';

/** Whether a name is one that discovery could have made of a label, and so no choice of a user's. */
export function isNamedAfter(propertyName: string, label: string): boolean {
  const name = memberNameFor(label);
  return propertyName === name || propertyName.replace(/_\d+$/, '') === name;
}

/**
 * Gives each label one property name in the whole workspace. `Load %` and `Load` would both be `Load`, and a query over
 * many entities would then add the one to the other.
 */
export class PropertyNames {
  private readonly byLabel = new Map<string, string>();
  private readonly taken = new Set<string>();

  /** The first to ask for a label, or for a name, keeps it. */
  reserve(label: string, name: string): void {
    if (this.byLabel.has(label) || this.taken.has(name)) return;
    this.byLabel.set(label, name);
    this.taken.add(name);
  }

  /** The name is made of `shortLabel` if that one is free. */
  of(label: string, shortLabel: string): string {
    return remembered(this.byLabel, label, () => {
      const isTaken = (name: string): boolean => this.taken.has(name);
      const name = unusedName(memberNameFor(isTaken(memberNameFor(shortLabel)) ? label : shortLabel), isTaken);
      this.taken.add(name);
      return name;
    });
  }
}
