import { z } from 'zod';
import { TwinscopeError } from '../../contract/error';
import { filterOperators, type ValueFilter } from '../../contract/points';
import type { Property } from '../../twin/model';

export const filterOperator = z.preprocess(
  (operator) => (operator === '<>' ? '!=' : operator || '='),
  z.enum(filterOperators),
);

export const queryFilter = z.object({
  propertyName: z.string().optional(),
  operator: filterOperator.prefault('='),
  value: z.union([z.number(), z.bigint(), z.string(), z.boolean()], { error: 'expected a number, string or boolean' }),
});

export type PropertyFilter = z.output<typeof queryFilter>;

/** Editors and variables give text, which is read as the property's own type. */
function typedValue({ value, propertyName }: PropertyFilter, property: Property): ValueFilter['value'] {
  const { type } = property.definition.dataType;
  if (type === 'STRING') return String(value);
  if (typeof value !== 'string') return value;
  const text = value.trim();
  if (type === 'BOOLEAN' && /^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  if (type === 'LONG' && /^-?\d{1,19}$/.test(text)) return BigInt(text);
  if (type !== 'BOOLEAN' && text !== '' && Number.isFinite(Number(text))) return Number(text);
  const advice = propertyName ? '' : '; give the filter a propertyName';
  throw new TwinscopeError(
    'invalid',
    `the filter value "${value}" does not fit ${property.propertyName}, a ${type}${advice}`,
  );
}

/** No point equals two values, so several `=` filters, as a multi-value variable makes, are alternatives. */
export function filtersFor(property: Property, filters: readonly PropertyFilter[]): ValueFilter[] | undefined {
  const own = filters
    .filter(({ propertyName }) => !propertyName || propertyName === property.propertyName)
    .map((filter) => ({ operator: filter.operator, value: typedValue(filter, property) }));
  if (own.length === 0) return undefined;
  const [value, ...alternatives] = own.filter(({ operator }) => operator === '=').map((filter) => filter.value);
  const others = own.filter(({ operator }) => operator !== '=');
  return value === undefined ? others : [{ operator: '=', value, alternatives }, ...others];
}
