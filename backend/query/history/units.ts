import type { PerUnit } from '../../contract/query';
import { timeUnits } from '../../contract/query';
import type { Property } from '../../twin/model';
import { grafanaUnit, unitOf } from '../shared/units';
import type { HistoryModel } from './model';

/** Grafana's ids for the units of time. */
const grafanaTimeUnits: Readonly<Record<PerUnit, string>> = { s: 's', min: 'm', h: 'h', d: 'd' };

const spellings: Readonly<Record<PerUnit, readonly string[]>> = {
  s: ['s', 'sec', 'second'],
  min: ['min', 'minute'],
  h: ['h', 'hr', 'hour'],
  d: ['d', 'day'],
};

/** Units of power and current, whose integral over hours has a name of its own: kW and kWh. */
const POWER = /^([kKMGm]?)(W|w|VA|var|VAr|VAR|A)$/;

/** A unit such as `L/min`, as the amount and the time in which it flows. */
export function flowOf(unit: string | undefined): { readonly amount: string; readonly per: PerUnit } | undefined {
  const [, amount, time = ''] = /^(.+?) ?(?:\/| per ) ?([a-z]+)$/i.exec(unit ?? '') ?? [];
  const per = timeUnits.find((name) => spellings[name].includes(time.toLowerCase()));
  return per && { amount: amount!, per };
}

function integralUnit(unit: string, per: PerUnit): string {
  const flow = flowOf(unit);
  if (flow?.per === per) return flow.amount;
  const [, prefix, base] = POWER.exec(unit) ?? [];
  if (base && per === 'h') return `${unit}h`;
  return base === 'W' && per === 's' ? `${prefix}J` : `${unit}·${per}`;
}

function rateUnit(unit: string, per: PerUnit): string {
  const power = unit.slice(0, -1);
  return per === 'h' && /h$/i.test(unit) && POWER.test(power) ? power : `${unit}/${per}`;
}

/** Of 0s and 1s, a mean is a share and an integral a time. */
function booleanUnit({ aggregate, per, groupBy, combine }: HistoryModel): string | undefined {
  if (aggregate === 'integral') return grafanaTimeUnits[per];
  const isShare = (aggregate === 'avg' || aggregate === 'timeAvg') && !(groupBy && combine === 'sum');
  return isShare ? 'percentunit' : undefined;
}

/** The unit of what a history query gives for a property, as Grafana names it. */
export function resultUnit(property: Property, model: HistoryModel): string | undefined {
  const { aggregate, per, groupBy, combine } = model;
  if (aggregate === 'count' || aggregate === 'changes' || (groupBy && combine === 'count')) return 'none';
  if (aggregate === 'timeInState') return 's';
  const unit = unitOf(property);
  if (property.definition.dataType.type === 'BOOLEAN') return booleanUnit(model) ?? grafanaUnit(unit);
  if (unit && aggregate === 'integral') return grafanaUnit(integralUnit(unit, per));
  return grafanaUnit(unit && aggregate === 'rate' ? rateUnit(unit, per) : unit);
}
