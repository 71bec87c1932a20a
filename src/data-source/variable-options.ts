import type { DataFrame, Field } from '@grafana/data';

interface VariableOption {
  readonly text: string;
  readonly value: string;
}

const valueColumns = ['__value', 'value', 'entityId'];
const textColumns = ['__text', 'text', 'entityName', 'name'];

function columnOf({ fields }: Pick<DataFrame, 'fields'>, names: readonly string[]): Field<unknown> | undefined {
  return names.map((name) => fields.find((field) => field.name === name)).find(Boolean);
}

function optionOf(cell: unknown): VariableOption | undefined {
  if (cell === null || cell === undefined) return undefined;
  if (typeof cell === 'string') return { text: cell, value: cell };
  if (typeof cell === 'object' && 'entityId' in cell && 'entityName' in cell) {
    return { text: String(cell.entityName), value: String(cell.entityId) };
  }
  return optionOf(JSON.stringify(cell));
}

/** Grafana's own conversion takes string columns alone; this one takes numbers and nodes too. */
export function variableOptionsOf(frames: readonly Pick<DataFrame, 'fields'>[]): VariableOption[] {
  const options = new Map<string, VariableOption>();
  for (const frame of frames) {
    const texts = columnOf(frame, textColumns);
    const values: Field<unknown> | undefined = columnOf(frame, valueColumns) ?? frame.fields[0];
    values?.values.forEach((cell, row) => {
      const option = optionOf(cell);
      if (!option || options.has(option.value)) return;
      options.set(option.value, { ...option, text: optionOf(texts?.values[row])?.text ?? option.text });
    });
  }
  return [...options.values()];
}
