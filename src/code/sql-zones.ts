import { zoneArguments } from '../../backend/language/timestream/words';
import { suggest, type Cursor, type Suggestion } from './suggestion';

const parametersBeforeZone = new Map<string, readonly string[]>(Object.entries(zoneArguments));

/** How to call a function that can take a time zone. */
export function zoneSignature(name: string): string | undefined {
  const before = parametersBeforeZone.get(name);
  return before && `(${before.join(', ')} [, 'zone'${name === 'bin' ? ' [, offset]' : ''}])`;
}

/** The innermost call that is open at the cursor, and how many of its arguments are complete. */
function openCall({ before }: Cursor): { readonly name: string; argumentCount: number } | undefined {
  const calls: { readonly name: string; argumentCount: number }[] = [];
  for (const [token, name = ''] of before.matchAll(/"[^"]*"|(?:\b(\w+)\s*)?[([]|[)\],]/g)) {
    const innermost = calls.at(-1);
    if (token === ')' || token === ']') calls.pop();
    else if (token === ',' && innermost) innermost.argumentCount++;
    else if (/[([]$/.test(token)) calls.push({ name: name.toLowerCase(), argumentCount: 0 });
  }
  return calls.at(-1);
}

/** The time zones, this browser's first, or nothing where the cursor is at no argument that takes one. */
export function zonesAt(cursor: Cursor): Suggestion[] | undefined {
  const call = openCall(cursor);
  if (!call || call.argumentCount !== parametersBeforeZone.get(call.name)?.length) return undefined;
  const own = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  return suggest('value', [own, 'UTC', ...Intl.supportedValuesOf('timeZone')], 'time zone');
}
