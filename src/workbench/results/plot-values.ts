import { FieldType, type DataFrame, type Field } from '@grafana/data';

/** The seconds in each of Grafana's units of time. */
const secondsIn = new Map<string | undefined, number>([
  ['s', 1],
  ['m', 60],
  ['h', 3600],
  ['d', 86_400],
]);

const axisUnits = [
  { suffix: 'h', seconds: 3600 },
  { suffix: 'min', seconds: 60 },
];

function converted(field: Field, convert: (value: number) => number, config: Field['config']): Field {
  const values = field.values.map((value) => (value === null ? null : convert(Number(value))));
  return { ...field, type: FieldType.number, values, config: { ...field.config, ...config } };
}

function isDuration({ type, config }: Field): boolean {
  return type === FieldType.number && secondsIn.has(config.unit);
}

function longestSeconds(durations: readonly Field[]): number {
  const longestOf = ({ values, config }: Field): number =>
    values.reduce((most: number, value) => Math.max(most, Math.abs(Number(value))), 0) * secondsIn.get(config.unit)!;
  return Math.max(0, ...durations.map(longestOf));
}

/** A chart puts its ticks at round values, which for seconds read "1.39 hours". So durations get a unit that suits the longest. */
export function withPlotValues(frames: readonly DataFrame[]): DataFrame[] {
  const longest = longestSeconds(frames.flatMap(({ fields }) => fields.filter(isDuration)));
  const axisUnit = axisUnits.find(({ seconds }) => longest >= 2 * seconds);
  const forPlot = (field: Field): Field => {
    if (!axisUnit || !isDuration(field)) return field;
    const seconds = secondsIn.get(field.config.unit)!;
    return converted(field, (value) => (value * seconds) / axisUnit.seconds, { unit: `suffix:${axisUnit.suffix}` });
  };
  return frames.map((frame) => ({ ...frame, fields: frame.fields.map(forPlot) }));
}
