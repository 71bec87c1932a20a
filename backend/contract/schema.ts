import { z } from 'zod';
import { TwinscopeError } from './error';
import { isJsonObject } from './json';

const FAULTS_SHOWN = 10;

/** A path into a document as users write it: `entities[3].entityId`. */
export function formatPath(path: readonly PropertyKey[]): string {
  return path.map((step, at) => (typeof step === 'number' ? `[${step}]` : `${at ? '.' : ''}${String(step)}`)).join('');
}

function attempt<Schema extends z.ZodType>(schema: Schema, input: unknown): z.ZodSafeParseResult<z.output<Schema>> {
  try {
    return schema.safeParse(input);
  } catch (error) {
    // Zod overflows the stack when it gathers some hundred thousand faults.
    if (error instanceof RangeError) throw new TwinscopeError('invalid', 'the input has too many faults to list');
    throw error;
  }
}

/** Checks input at the edge. The error names each faulty field by its path, after `what` if given. */
export function validate<Schema extends z.ZodType>(schema: Schema, input: unknown, what?: string): z.output<Schema> {
  const result = attempt(schema, input);
  if (result.success) return result.data;
  const { issues } = result.error;
  const faults = issues
    .slice(0, FAULTS_SHOWN)
    .map(({ path, message }) => (path.length ? `${formatPath(path)}: ${message}` : message));
  if (issues.length > FAULTS_SHOWN) faults.push(`and ${issues.length - FAULTS_SHOWN} more`);
  throw new TwinscopeError('invalid', `${what ? `${what}: ` : ''}${faults.join('; ')}`);
}

/** A JSON object keyed by users' names, read into a Map. `z.record` would drop the name `__proto__`. */
export function nameMap<Value extends z.ZodType>(
  key: z.ZodType<string>,
  value: Value,
): z.ZodType<Map<string, z.output<Value>>> {
  return z.preprocess(
    (input) => (isJsonObject(input) ? new Map(Object.entries(input)) : input),
    z.map(key, value, { error: 'Invalid input: expected an object' }),
  );
}
