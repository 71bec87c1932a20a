import { z } from 'zod';
import { isJsonObject } from '../../contract/json';
import { nameMap } from '../../contract/schema';
import { filterOperator, queryFilter } from '../shared/filters';
import { names } from '../shared/selection';

export const requiredNames = names.pipe(z.array(z.string(), { error: 'missing; choose one, or set its variable' }));

/** A scalar DataValue such as `{stringValue: "ACTIVE"}`; older versions saved the bare value. */
const filterValue = z.preprocess(
  (value) => (isJsonObject(value) ? Object.values(value).find((member) => member !== null) : value),
  queryFilter.shape.value.optional(),
);

/** The editor saves rows that were never filled in. */
export const savedFilters = z
  .array(z.object({ name: z.string().optional(), op: filterOperator.prefault('='), value: filterValue.optional() }))
  .default([])
  .transform((filters) =>
    filters.flatMap(({ name, op, value }) =>
      name && value !== undefined && value !== '' ? [{ propertyName: name, operator: op, value }] : [],
    ),
  );

export const propertyFields = {
  componentName: names,
  properties: names,
  propertyDisplayNames: nameMap(z.string(), z.string()).optional(),
};
