import type { PropertyItem } from '../../backend/contract/lookups';
import { seriesKinds, type SeriesKind } from '../../backend/contract/points';
import type { Aggregate } from '../../backend/contract/query';
import { optionsOf, type Option } from './options';

const aggregates = optionsOf<Aggregate>({
  auto: ['Auto', 'Stored points, thinned to fit; spikes are kept'],
  raw: ['Raw', 'Every stored point'],
  timeAvg: ['Time-weighted average', 'Each value counts for as long as it lasted'],
  integral: ['Total over time', 'Integral: kW to kWh, on/off to running time'],
  increase: ['Consumption', 'How much a meter went up, across its resets'],
  rate: ['Rate of consumption', 'How fast a meter went up: kWh gives kW'],
  timeInState: ['Time in each state', 'How long each value held; a series for each'],
  changes: ['Number of changes', 'How often the value changed'],
  avg: ['Average', 'Of the stored points, each counting the same'],
  min: ['Minimum', 'The lowest stored point'],
  max: ['Maximum', 'The highest stored point'],
  sum: ['Sum', 'Stored points added up; not for meters'],
  count: ['Count', 'How many points were stored'],
  first: ['First', 'The earliest stored point'],
  last: ['Last', 'The latest stored point'],
  stddev: ['Standard deviation', 'How widely the stored points spread'],
  p50: ['Median', 'Half of the stored points lie below it'],
  p90: ['90th percentile', '90% of the stored points lie below it'],
  p95: ['95th percentile', '95% of the stored points lie below it'],
  p99: ['99th percentile', '99% of the stored points lie below it'],
});

/** A number's kind, or what a property is that is no number. */
type Nature = SeriesKind | 'boolean' | 'text';

const suggestions: Record<Nature, { readonly heading: string; readonly fitting: readonly Aggregate[] }> = {
  sampled: { heading: 'For a sampled value', fitting: ['timeAvg', 'avg', 'min', 'max', 'integral'] },
  step: { heading: 'For a value that holds', fitting: ['timeAvg', 'integral', 'timeInState', 'changes'] },
  counter: { heading: 'For a counter', fitting: ['increase', 'rate', 'last'] },
  boolean: { heading: 'For an on/off state', fitting: ['timeInState', 'integral', 'timeAvg', 'changes'] },
  text: { heading: 'For a state', fitting: ['timeInState', 'changes'] },
};

export function isNumber({ dataType }: PropertyItem): boolean {
  return dataType === 'DOUBLE' || dataType === 'INTEGER' || dataType === 'LONG';
}

export function natureOf(property: PropertyItem, kindOfQuery: string | undefined): Nature {
  if (!isNumber(property)) return property.dataType === 'BOOLEAN' ? 'boolean' : 'text';
  return seriesKinds.find((kind) => kind === kindOfQuery) ?? property.kind ?? 'sampled';
}

/** Auto and Raw, then the aggregates that fit all of these natures, then the rest. */
export function aggregateOptions(natures: readonly Nature[]): Option[] {
  const [first, ...others] = [...new Set(natures)].map((nature) => suggestions[nature]);
  const shared: readonly string[] =
    first?.fitting.filter((name) => others.every(({ fitting }) => fitting.includes(name))) ?? [];
  if (!first || shared.length === 0) return aggregates;
  const heading = others.length > 0 ? 'For these properties' : first.heading;
  const givesPoints = ({ value }: Option): boolean => value === 'auto' || value === 'raw';
  const rest = aggregates.filter((option) => !givesPoints(option) && !shared.includes(option.value));
  return [
    ...aggregates.filter(givesPoints),
    ...shared.map((name) => ({ ...aggregates.find(({ value }) => value === name)!, group: heading })),
    ...rest.map((option) => ({ ...option, group: 'Other aggregates' })),
  ];
}
