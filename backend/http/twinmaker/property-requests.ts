import { z } from 'zod';
import type { RequestTime } from '../../connectors/history/request';
import { formatIsoTime, nanosOf, parseIsoTime } from '../../contract/time';
import { dataValue, named } from '../../twin/specs';

/** TwinMaker's bound on the lists of these calls. */
const MOST_ITEMS = 10;
const DEFAULT_PAGE = 100;
const LARGEST_PAGE = 250;

/** The years 1 to 9999, which ISO 8601 writes without a sign. */
const [FIRST_SECOND, LAST_SECOND] = [-62_135_596_800, 253_402_300_799];

/** Grafana's data source sends `""` for what it does not use. */
const text = z
  .string()
  .nullish()
  .transform((given) => given || undefined);

const isoTime = z.string().transform((given, context): RequestTime => {
  const time = parseIsoTime(given);
  if (time !== undefined) return { time, text: given };
  context.addIssue('expected an ISO 8601 time, such as 2024-01-31T12:00:00Z');
  return z.NEVER;
});

/** The SDKs send whole milliseconds. */
const epochSeconds = z
  .number()
  .min(FIRST_SECOND)
  .max(LAST_SECOND)
  .transform((seconds): RequestTime => {
    const time = nanosOf(Math.round(seconds * 1000));
    return { time, text: formatIsoTime(time) };
  });

const owner = { entityId: text, componentName: text, componentPath: text, componentTypeId: text };

const selectedProperties = z
  .array(z.string().min(1))
  .min(1)
  .max(MOST_ITEMS)
  .transform((names) => [...new Set(names)]);

export const valueRequest = z.object({
  ...owner,
  selectedProperties,
  propertyGroupName: text,
  tabularConditions: z.unknown().optional(),
});

export const historyRequest = z
  .object({
    ...owner,
    selectedProperties,
    startTime: isoTime.optional(),
    endTime: isoTime.optional(),
    startDateTime: epochSeconds.optional(),
    endDateTime: epochSeconds.optional(),
    orderByTime: z.enum(['ASCENDING', 'DESCENDING']).default('ASCENDING'),
    propertyFilters: z
      .array(z.object({ propertyName: text, operator: text, value: dataValue.optional() }))
      .max(MOST_ITEMS)
      .optional(),
    interpolation: z
      .object({ interpolationType: z.literal('LINEAR').optional(), intervalInSeconds: z.int().positive() })
      .optional(),
    maxResults: z
      .int()
      .min(0)
      .max(LARGEST_PAGE)
      .optional()
      .transform((given) => given || DEFAULT_PAGE),
    nextToken: text,
  })
  .transform(({ startTime, endTime, startDateTime, endDateTime, ...rest }, context) => {
    const [start, end] = [startTime ?? startDateTime, endTime ?? endDateTime];
    if (start && end && start.time <= end.time) return { ...rest, start, end };
    context.addIssue(
      start && end
        ? `the start, ${start.text}, is after the end, ${end.text}`
        : 'give startTime and endTime, or startDateTime and endDateTime',
    );
    return z.NEVER;
  });

const timedValue = z
  .object({ time: isoTime.optional(), timestamp: epochSeconds.optional(), value: dataValue })
  .transform(({ time, timestamp, value }, context) => {
    const instant = time ?? timestamp;
    if (instant) return { ...instant, value };
    context.addIssue('give a time or a timestamp');
    return z.NEVER;
  });

export const putRequest = z.object({
  entries: z
    .array(
      z.object({
        entityPropertyReference: z.object({
          entityId: text,
          componentName: text,
          componentPath: text,
          externalIdProperty: named(z.string(), z.string()).optional(),
          propertyName: z.string().min(1),
        }),
        propertyValues: z.array(timedValue).min(1).max(MOST_ITEMS),
      }),
    )
    .min(1)
    .max(MOST_ITEMS),
});
