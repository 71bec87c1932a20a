import { z } from 'zod';
import { parseDuration } from '../../contract/time';

function millisecondsOf(input: unknown): unknown {
  if (typeof input !== 'string') return input;
  return /^\d+$/.test(input) ? Number(input) : (parseDuration(input) ?? input);
}

/** A positive length of time, as `5m` or in milliseconds. */
export const duration = z.preprocess(
  millisecondsOf,
  z.int({ error: 'expected a duration such as 500ms, 30s, 5m, 1h or 7d' }).positive(),
);
