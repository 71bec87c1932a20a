import {
  applyFieldOverrides,
  createDataFrame,
  DataFrameType,
  FieldType,
  formattedValueToString,
  getFieldDisplayName,
  getValueFormat,
  outerJoinDataFrames,
  type DataFrame,
  type Field,
  type GrafanaTheme2,
} from '@grafana/data';

function has({ fields }: DataFrame, type: FieldType): boolean {
  return fields.some((field) => field.type === type);
}

export function isSeries(frame: DataFrame): boolean {
  const isTyped = frame.meta?.type === DataFrameType.TimeSeriesMulti;
  return isTyped || (has(frame, FieldType.time) && frame.fields.some(({ labels }) => labels));
}

export function isNodeGraph(frame: DataFrame): boolean {
  return frame.meta?.preferredVisualisationType === 'nodeGraph';
}

export function nameOf(frame: DataFrame): string {
  const field = frame.fields.find(({ type }) => type !== FieldType.time);
  return field ? getFieldDisplayName(field, frame) : '';
}

/** Fields with the colours and formatting that a panel would give them. */
export function forDisplay(
  frames: readonly DataFrame[],
  theme: GrafanaTheme2,
  timeZone: string,
  configure: (field: Field, frame: DataFrame) => Field['config'],
): DataFrame[] {
  const data = frames.map((frame) => ({
    ...frame,
    fields: frame.fields.map((field) => {
      const defaults = configure(field, frame);
      const custom = { ...(defaults.custom as object), ...(field.config.custom as object) };
      return { ...field, config: { ...defaults, ...field.config, custom } };
    }),
  }));
  return applyFieldOverrides({
    data,
    theme,
    timeZone,
    fieldConfig: { defaults: {}, overrides: [] },
    replaceVariables: (text) => text,
  });
}

function formattedNumber({ fields }: DataFrame): string {
  const value: unknown = fields.at(-1)?.values[0];
  if (typeof value === 'boolean') return String(value);
  return typeof value === 'number'
    ? formattedValueToString(getValueFormat(fields.at(-1)?.config.unit)(value))
    : 'No data';
}

/** Many series become one table joined by time, and many numbers one table with a row for each. */
export function tablesOf(frames: readonly DataFrame[]): readonly DataFrame[] {
  if (frames.every(isSeries) && frames.length > 1) return [outerJoinDataFrames({ frames: [...frames] }) ?? []].flat();
  if (!frames.every(({ meta }) => meta?.type === DataFrameType.NumericMulti)) return frames;
  const fields = [
    { name: 'Series', type: FieldType.string, values: frames.map(nameOf) },
    { name: 'Value', type: FieldType.string, values: frames.map(formattedNumber) },
  ];
  return [createDataFrame({ fields })];
}
