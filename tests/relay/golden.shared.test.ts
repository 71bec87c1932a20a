import { readFileSync } from 'node:fs';
import { tableFromIPC } from 'apache-arrow';
import { frameFromJson, frameToJson } from '../../backend/contract/frame-json';
import { parseJson, stringifyJson } from '../../backend/contract/json';
import { frameToArrow } from '../../backend/relay/arrow';
import { nanosecondsOf } from '../support/arrow';
import { shared } from '../support/paths';

// One frame as Grafana's Go SDK writes it in both encodings, cut down to the types that we emit.
const goldenJson = parseJson(readFileSync(shared('data/grafana-frames/all_types.golden.json'), 'utf8'));
const goldenArrow = tableFromIPC(readFileSync(shared('data/grafana-frames/all_types.golden.arrow')));
const ours = ['time.Time', 'float64', 'int64', 'string', 'bool', 'json.RawMessage'];
const places = goldenJson.schema.fields.flatMap(({ typeInfo }, at) => (ours.includes(typeInfo.frame) ? [at] : []));
const pick = (list) => places.map((at) => list[at]);
const { values, entities, nanos } = goldenJson.data;
const golden = {
  schema: { ...goldenJson.schema, fields: pick(goldenJson.schema.fields) },
  data: { values: pick(values), entities: pick(entities), nanos: pick(nanos) },
};

function describeColumn(table, at) {
  const { name, type, nullable, metadata } = table.schema.fields[at];
  const vector = table.getChildAt(at);
  const isTime = String(type).startsWith('Timestamp');
  const cells = [...vector].map((cell, row) => {
    if (cell === null) return null;
    if (isTime) return nanosecondsOf(vector)[row];
    return String(type) === 'Binary' ? JSON.parse(Buffer.from(cell).toString()) : cell;
  });
  const documents = [...metadata].map(([key, text]) => [key, key === 'tstype' ? text : JSON.parse(text)]);
  return { name, type: String(type), nullable, metadata: Object.fromEntries(documents), cells };
}

test('the golden frame has fields of every type that we emit', () => {
  expect(new Set(golden.schema.fields.map(({ typeInfo }) => typeInfo.frame))).toEqual(new Set(ours));
});

test("our Arrow encoding of the golden JSON frame equals the SDK's", () => {
  const table = tableFromIPC(frameToArrow(frameFromJson(golden)));
  expect(places.map((_, at) => describeColumn(table, at))).toEqual(places.map((at) => describeColumn(goldenArrow, at)));
  expect(Object.fromEntries(table.schema.metadata)).toEqual(Object.fromEntries(goldenArrow.schema.metadata));
});

test("our JSON encoding of the golden Arrow frame equals the SDK's", () => {
  const kinds = { Utf8: 'string', Int64: 'int64', Float64: 'float64', Bool: 'bool', Binary: 'json' };
  const fields = places.map((at) => {
    const { name, type, nullable, metadata, cells } = describeColumn(goldenArrow, at);
    const field = { name, nullable, labels: metadata.labels, config: metadata.config };
    if (kinds[type]) return { ...field, kind: kinds[type], values: cells };
    const values = cells.map((time) => (time === null ? null : Number(time / 1_000_000n)));
    return { ...field, kind: 'time', values, nanos: cells.map((time) => Number((time ?? 0n) % 1_000_000n)) };
  });
  const { name, refId, meta } = golden.schema;
  const text = stringifyJson(frameToJson({ name, refId, meta, fields }));
  expect(parseJson(text)).toEqual(golden);
  expect(Object.keys(JSON.parse(text))).toEqual(['schema', 'data']);
});
