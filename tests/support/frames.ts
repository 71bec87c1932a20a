/** A JSON frame's rows, as objects keyed by field name. */
export function rowsOf({ schema, data }) {
  return (data.values[0] ?? []).map((_, row) =>
    Object.fromEntries(schema.fields.map(({ name }, field) => [name, data.values[field][row]])),
  );
}

/** A JSON frame of one series or one number: its labels, times and values. */
export function seriesOf({ schema, data }) {
  const { labels, config } = schema.fields.at(-1);
  return { labels, config, times: schema.fields.length > 1 ? data.values[0] : undefined, values: data.values.at(-1) };
}

export function noticesOf(frames) {
  return frames.flatMap(({ schema }) => schema.meta?.notices ?? []).map(({ text }) => text);
}
