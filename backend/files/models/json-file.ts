import { visit } from 'jsonc-parser';
import { positionAt, TwinscopeError } from '../../contract/error';
import { parseJson, type Json } from '../../contract/json';
import type { Limits } from '../../contract/limits';

/** A parser keeps the last of two equal keys, so a component that was pasted and not renamed would vanish. */
function refuseRepeatedKeys(text: string): void {
  const open: Set<string>[] = [];
  visit(text, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(key, offset) {
      const keys = open.at(-1)!;
      if (keys.has(key)) {
        throw new TwinscopeError('invalid', `this object has the key "${key}" twice`, {
          position: positionAt(text, offset),
        });
      }
      keys.add(key);
    },
  });
}

/** The command reads a file of any size, and the server one within its `limits`. */
export function parseModelJson(text: string, limits?: Limits): Json {
  if (text.trim() === '') throw new TwinscopeError('invalid', 'the file is empty');
  const content = parseJson(text, limits, limits && 'modelValues');
  refuseRepeatedKeys(text);
  return content;
}
