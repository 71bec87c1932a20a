import { suggestDimensionValue, suggestMeasure } from '../../backend/connectors/tables/near-names';

const suggested = (text) => /"(.*)"/.exec(text)?.[1];

test.each([
  ['Temp', ['tempo', 'temp'], 'temp'],
  ['FlowRate', ['flow', 'flow_rate'], 'flow_rate'],
  ['Temprature', ['Temperature'], 'Temperature'],
  ['Temperature', ['humidity', 'temp'], 'temp'],
  ['Temp', ['temperature_limit', 'temperature'], 'temperature'],
  ['Power', ['ENERGY_ApparentPower', 'ENERGY_Power'], 'ENERGY_Power'],
  ['Temp1', ['Temp2', 'Temp12'], undefined],
  ['Pressure', ['p', 'rpm'], undefined],
])('for the measure %s among %j, the near match is %s', (name, stored, expected) => {
  expect(suggested(suggestMeasure(name, stored))).toBe(expected);
});

test.each([
  ['Mixer-1', ['mixer-2', 'mixer-1'], 'mixer-1'],
  ['P-101', ['P-102', 'p_0101'], 'p_0101'],
  ['Boiler room', ['boiler_room'], 'boiler_room'],
  ['mixer-3', ['mixer-1', 'mixer-2'], undefined],
  ['line-1-12', ['line-11-2'], undefined],
])('for the dimension value %s among %j, the near match is %s', (value, stored, expected) => {
  expect(suggested(suggestDimensionValue(value, stored))).toBe(expected);
});
