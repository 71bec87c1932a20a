import { quote } from '../report';
import { BadRow } from './bad-row';

/** Spreadsheets save a boolean in their own language. */
const TRUE = /^(?:true|wahr|vrai|verdadero|verdadeiro|vero|waar)$/i;
const FALSE = /^(?:false|falsch|faux|falso|onwaar)$/i;

/** Words that are a boolean only where the measure is known to be one. */
const ON = /^(?:yes|on|y|t)$/i;
const OFF = /^(?:no|off|n|f)$/i;

export function isBoolean(text: string): boolean {
  return TRUE.test(text) || FALSE.test(text);
}

export function isOnOrOff(text: string): boolean {
  return text.length > 1 && (ON.test(text) || OFF.test(text));
}

export function readBoolean(text: string): boolean {
  if (text === '1' || TRUE.test(text) || ON.test(text)) return true;
  if (text === '0' || FALSE.test(text) || OFF.test(text)) return false;
  throw new BadRow(`${quote(text)} is neither true nor false`);
}
