import type { Property } from '../../twin/model';

/**
 * Grafana's ids for units as people spell them. It shows any other text as a suffix, so only the units that it can scale
 * are here, and `m`, which it would take for minutes.
 */
const grafanaUnits = new Map([
  ...['celsius', '°c', 'degc', 'degrees celsius'].map((unit) => [unit, 'celsius'] as const),
  ...['fahrenheit', '°f', 'degf', 'degrees fahrenheit'].map((unit) => [unit, 'fahrenheit'] as const),
  ...['%', 'percent'].map((unit) => [unit, 'percent'] as const),
  ...['meter', 'meters', 'metre', 'metres'].map((unit) => [unit, 'lengthm'] as const),
  ['kelvin', 'kelvin'],
  ['rpm', 'rotrpm'],
  ['hz', 'hertz'],
  ['bar', 'pressurebar'],
  ['psi', 'pressurepsi'],
  ['kw', 'kwatt'],
  ['kwh', 'kwatth'],
]);

export function grafanaUnit(unit: string | undefined): string | undefined {
  if (!unit) return undefined;
  return unit === 'm' ? 'lengthm' : (grafanaUnits.get(unit.toLowerCase()) ?? unit);
}

/** A property's unit as its model spells it. */
export function unitOf({ definition }: Pick<Property, 'definition'>): string | undefined {
  return definition.dataType.unitOfMeasure ?? definition.configuration?.unit;
}
