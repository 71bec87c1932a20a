// Builds Sparkplug payloads byte by byte from the specification's field numbers, with no protobuf library.

export const types = Object.fromEntries(
  'Int8 Int16 Int32 Int64 UInt8 UInt16 UInt32 UInt64 Float Double Boolean String DateTime Text UUID DataSet Bytes File Template'
    .split(' ')
    .map((name, at) => [name, at + 1]),
);

function varint(number) {
  const bytes = [];
  let rest = BigInt(number);
  do {
    bytes.push(Number(rest & 0x7fn) | (rest > 0x7fn ? 0x80 : 0));
    rest >>= 7n;
  } while (rest > 0n);
  return Buffer.from(bytes);
}

const field = (wireType, encode) => (id, value) =>
  value === undefined ? [] : [varint(id * 8 + wireType), ...encode(value)];
const number = field(0, (value) => [varint(value)]);
const double = field(1, (value) => [Buffer.from(Float64Array.of(value).buffer)]);
const bytes = field(2, (value) => [varint(Buffer.from(value).length), Buffer.from(value)]);
const float = field(5, (value) => [Buffer.from(Float32Array.of(value).buffer)]);
const message = (...fields) => Buffer.concat(fields.flat(2));

/** The six kinds of value, whose fields are numbered from `first`. */
const values = (first, given) => [
  number(first, given.int),
  number(first + 1, given.long),
  float(first + 2, given.float),
  double(first + 3, given.double),
  number(first + 4, given.boolean),
  bytes(first + 5, given.text),
];

function properties({ unit, quality }) {
  const all = [
    ...(unit === undefined ? [] : [['engUnit', types.String, { text: unit }]]),
    ...(quality === undefined ? [] : [['Quality', types.Int32, { int: quality }]]),
  ];
  if (all.length === 0) return undefined;
  return message(
    all.map(([key]) => bytes(1, key)),
    all.map(([, type, value]) => bytes(2, message(number(1, type), values(3, value)))),
  );
}

function template({ metrics = [], parameters = [], ref, isDefinition = false }) {
  const parameter = (given) => message(bytes(1, given.name), number(2, types[given.type]), values(3, given));
  return message(
    metrics.map((member) => bytes(2, metric(member))),
    parameters.map((given) => bytes(3, parameter(given))),
    bytes(4, ref),
    number(5, isDefinition),
  );
}

function metric(given) {
  return message(
    bytes(1, given.name),
    number(2, given.alias),
    number(3, given.timestamp),
    number(4, types[given.type]),
    number(5, given.isHistorical),
    number(6, given.isTransient),
    number(7, given.isNull),
    bytes(9, properties(given)),
    values(10, given),
    bytes(16, given.bytes),
    bytes(18, given.template && template(given.template)),
  );
}

export function encode({ timestamp, metrics = [], seq, uuid, body }) {
  return message(
    number(1, timestamp),
    metrics.map((given) => bytes(2, metric(given))),
    number(3, seq),
    bytes(4, uuid),
    bytes(5, body),
  );
}

export const bdSeq = (long) => ({ name: 'bdSeq', type: 'Int64', long });
