import { TwinscopeError } from '../contract/error';
import { parseJson } from '../contract/json';
import { defaultLimits } from '../contract/limits';
import { isTimeName } from './planning/names';
import { JsonSplitter } from './readers/json-lines';
import type { FileColumn } from './readers/source';
import type { Head } from './readers/text-file';
import { isRuleFile } from './rule-files';

/** More than a rule or one row of telemetry takes. */
export const HEAD_BYTES = 512 * 1024;

/** After comments: a directive of Turtle, or a statement that starts with a whole IRI. */
const TURTLE = /^(?:\s|#[^\r\n]*[\r\n])*(?:@prefix\s|@base\s|(?:PREFIX\s+[\w.-]*:|BASE)\s*<|<[a-z]+:[^\s<>]*>\s)/i;

const DTDL = /"(?:@id|\$model)"\s*:\s*"dtmi:|"digitalTwins(?:Graph|Models)"\s*:|^\s*\{\s*"Section"\s*:/;

/** Also with a comment or the fence of a code block above it, so that it is refused as JSON and not read as a table. */
const JSON_START = /^(?:\s|(?:#|\/\/|```)[^\r\n]*[\r\n])*(?:\{\s*["}]|\[\s*[{\]])/;

export const isJson = (text: string): boolean => JSON_START.test(text);

export const isTurtle = (text: string): boolean => TURTLE.test(text);

export const isDtdl = (text: string): boolean => DTDL.test(text);

/** What the start of a JSON file shows it to be. */
export function kindOfJson({ text, whole }: Head): 'telemetry' | 'rule' | 'dtdl' | 'model' {
  try {
    const columns: FileColumn[] = [];
    new JsonSplitter(columns, defaultLimits).split(text, whole);
    // A twin may have a property named `Date`.
    const isTwin = columns.some(({ name }) => /^(?:Section|\$dtId|\$metadata\.\$model)$/.test(name)) && isDtdl(text);
    if (!isTwin && columns.some(({ name }) => !name.includes('.') && isTimeName(name))) return 'telemetry';
    if (whole && isRuleFile(parseJson(text))) return 'rule';
  } catch (error) {
    if (!(error instanceof TwinscopeError)) throw error;
    // Reading it as a model reports the same fault.
  }
  return isDtdl(text) ? 'dtdl' : 'model';
}
