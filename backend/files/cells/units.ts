import { isKnownUnit } from '../../series/units';

/** HOBO loggers add their serial numbers to each name. */
const SERIAL_NUMBERS = /\s*\(LGR S\/N.*\)$/;
const UNIT_IN_NAME = [
  /^(.+?)[\s_]*[([（]\s*(?:in )?([^()[\]（）]+?)\s*[)\]）]$/,
  /^(.+?)(?:, | in | \/ )(\S+)$/,
  /^(.+?) ?(°[CF]|%)$/,
];
const LONGEST_NAME = 256;

/** Splits `Temp (°C)`, `Temp [°C]`, `Temp, °C` and `Power in kW`. */
export function splitUnitName(label: string): { readonly name: string; readonly unit?: string } {
  if (label.length > LONGEST_NAME) return { name: label };
  const whole = label.replace(SERIAL_NUMBERS, '') || label;
  for (const pattern of UNIT_IN_NAME) {
    const [, name, unit = ''] = pattern.exec(whole) ?? [];
    if (name !== undefined && isKnownUnit(unit)) return { name, unit };
  }
  return { name: whole };
}
