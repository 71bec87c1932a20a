import { remembered } from '../../contract/maps';

/**
 * What a key of a payload may stand for.
 * - `time` is a time's name beyond doubt. `maybeTime` is one only if its value is a time: `t` is also a temperature.
 * - `value` is the reading that its object is about. `maybeValue` is that only with no other reading beside it.
 * - `label` names the reading beside it, and `id` an element of an array.
 */
export type KeyRole = 'time' | 'maybeTime' | 'value' | 'maybeValue' | 'quality' | 'label' | 'id' | 'unit';

export interface PayloadKey {
  /** As a part of a measure's name. */
  readonly name: string;
  readonly role?: KeyRole;
}

const KEYS_REMEMBERED = 10_000;
const LONGEST_KEY_REMEMBERED = 256;

/** In lower case, and without punctuation. */
const spellings: Readonly<Record<KeyRole, readonly string[]>> = {
  time: ['time', 'timestamp', 'ts', 'datetime', 'epoch', 'unixtime', 'measuredat', 'eventtime', 'sourcetimestamp'],
  maybeTime: ['t', 'tst', 'date', 'timems', 'timestampms', 'tsms'],
  value: ['value'],
  maybeValue: ['val', 'v'],
  quality: ['quality', 'q', 'statuscode'],
  label: ['name', 'tag', 'key', 'n'],
  id: ['id'],
  unit: ['unit', 'units', 'u', 'uom', 'unitofmeasure', 'unitofmeasurement'],
};

const roles = new Map(
  Object.entries(spellings).flatMap(([role, words]) => words.map((word) => [word, role as KeyRole] as const)),
);

const known = new Map<string, PayloadKey>();

/** A property's name has no spaces or punctuation, so `switch:0` gives `switch_0` and `relay/0/power` `relay_0_power`. */
function describe(key: string): PayloadKey {
  const parts = key.split(/[^\p{L}\p{M}\p{N}_-]+/u).filter(Boolean);
  return { name: parts.join('_') || key, role: roles.get(key.toLowerCase().replace(/[@_ -]/g, '')) };
}

export function payloadKey(key: string): PayloadKey {
  if (key.length > LONGEST_KEY_REMEMBERED) return describe(key);
  if (known.size >= KEYS_REMEMBERED) known.clear();
  return remembered(known, key, () => describe(key));
}
