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

const LONGEST_OFFSET_MS = 366 * 86_400_000;

function signedMillisecondsOf(input: unknown): unknown {
  if (typeof input !== 'string' || !/^[+-]/.test(input)) return millisecondsOf(input);
  const size = millisecondsOf(input.slice(1));
  if (typeof size !== 'number') return input;
  return input.startsWith('-') ? 0 - size : size;
}

export const signedDuration = z.preprocess(
  signedMillisecondsOf,
  z
    .int({ error: 'expected a duration such as 6h, 30m or -2h' })
    .refine((ms) => Math.abs(ms) <= LONGEST_OFFSET_MS, 'expected at most 366d'),
);

/** Milliseconds, calendar months, or one bucket for the whole range. */
export type BucketInterval = number | { readonly months: number } | 'range';

function intervalOf(input: unknown): BucketInterval | undefined {
  if (input === 'range') return input;
  const [, count, unit] = (typeof input === 'string' && /^([1-9]\d{0,2}) ?(mo|y)$/.exec(input.trim())) || [];
  if (count) return { months: Number(count) * (unit === 'y' ? 12 : 1) };
  return duration.safeParse(input).data;
}

export const bucketInterval = z
  .unknown()
  .transform(intervalOf)
  .pipe(
    z.custom<BucketInterval>((interval) => interval !== undefined, {
      error:
        'expected a duration such as 500ms, 30s, 5m, 1h, 1d or 1w, whole months or years such as 1mo or 1y, or "range"',
    }),
  );
