import { z } from 'zod';
import { MAX_TIME, nanosPerUnit, type TimeUnit } from '../../contract/time';
import { quotas } from '../../store/catalog/rules';
import type { Dimension } from '../../store/record';
import { tableRequest } from './resources';

export const MOST_RECORDS = 100;
export const scalarTypes = ['DOUBLE', 'BIGINT', 'VARCHAR', 'BOOLEAN', 'TIMESTAMP'] as const;
export const measureTypes = [...scalarTypes, 'MULTI'] as const;
export const wireTimeUnits = Object.keys(nanosPerUnit) as TimeUnit[];

const name = z.string().min(1);

export const dimensionList = z
  .array(z.object({ Name: name, Value: z.string(), DimensionValueType: z.literal('VARCHAR').nullish() }))
  .max(quotas.dimensions)
  .transform((list): readonly Dimension[] => list.map(({ Name, Value }) => ({ name: Name, value: Value })));

const attribute = z.object({ Name: name, Value: z.string(), Type: z.enum(scalarTypes) });

const wireRecord = z.object({
  Dimensions: dimensionList.nullish(),
  MeasureName: name.nullish(),
  MeasureValue: z.string().nullish(),
  MeasureValueType: z.enum(measureTypes).nullish(),
  MeasureValues: z.array(attribute).nullish(),
  Time: z.string().nullish(),
  TimeUnit: z.enum(wireTimeUnits).nullish(),
  Version: z
    .union([z.int().min(1), z.bigint().min(1n).max(MAX_TIME)], 'must be a whole number from 1 to 2^63 - 1')
    .nullish(),
});

export const writeRequest = tableRequest.extend({
  CommonAttributes: wireRecord.nullish(),
  Records: z.array(wireRecord).min(1).max(MOST_RECORDS),
});

export type WireAttribute = z.output<typeof attribute>;
export type WireRecord = z.output<typeof wireRecord>;
export type WriteRequest = z.output<typeof writeRequest>;
