/** The usual units of plants and buildings: the symbol, QUDT's name, which Brick uses, and DTDL's. */
// prettier-ignore
const UNITS: readonly (readonly [symbol: string, ...names: string[]])[] = [
  ['°C', 'DEG_C', 'degreeCelsius'], ['°F', 'DEG_F', 'degreeFahrenheit'], ['K', 'kelvin'],
  ['%', 'PERCENT', 'PERCENT_RH', 'percent'], ['ppm', 'PPM', 'partsPerMillion'],
  ['W', 'watt'], ['kW', 'KiloW', 'kilowatt'], ['MW', 'MegaW', 'megawatt'],
  ['Wh', 'W-HR', 'wattHour'], ['kWh', 'KiloW-HR', 'kilowattHour'], ['MWh', 'MegaW-HR', 'megawattHour'],
  ['V', 'volt'], ['kV', 'KiloV', 'kilovolt'], ['A', 'ampere'], ['Hz', 'HZ', 'hertz'],
  ['Pa', 'PA', 'pascal'], ['kPa', 'KiloPA', 'kilopascal'], ['bar', 'BAR'], ['psi', 'PSI', 'poundPerSquareInch'],
  ['inH₂O', 'IN_H2O', 'inchesOfWater'], ['rpm', 'REV-PER-MIN', 'revolutionPerMinute'], ['lx', 'LUX', 'lux'],
  ['L/s', 'L-PER-SEC', 'litrePerSecond'], ['m³/h', 'M3-PER-HR', 'cubicMetrePerHour'],
  ['cfm', 'FT3-PER-MIN', 'cubicFootPerMinute'], ['gpm', 'GAL_US-PER-MIN'],
  ['m', 'M', 'metre'], ['ft', 'FT', 'foot'], ['m²', 'M2', 'squareMetre'], ['ft²', 'FT2', 'squareFoot'],
  ['m³', 'M3', 'cubicMetre'], ['L', 'litre'], ['kg', 'KiloGM', 'kilogram'], ['s', 'SEC', 'second'], ['h', 'HR', 'hour'],
];

const symbols = new Map(UNITS.flatMap(([symbol, ...names]) => names.map((name) => [name, symbol] as const)));

/** A unit that is not known keeps its name. */
export function unitSymbolOf(name: string): string {
  return symbols.get(name) ?? name;
}
