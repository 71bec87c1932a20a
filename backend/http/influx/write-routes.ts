import { TwinscopeError } from '../../contract/error';
import { nanosPerUnit } from '../../contract/time';
import type { LineWrite, LineWriter } from '../../ingest/line-protocol/line-writer';
import type { Precision } from '../../ingest/line-protocol/timestamps';
import { quoted } from '../../store/catalog/rules';
import { Reply, type Route } from '../route';
import { addressedDatabase } from './database';
import { influx1, influx2, influx3, type InfluxProtocol } from './protocol';

const { SECONDS, MILLISECONDS, MICROSECONDS, NANOSECONDS } = nanosPerUnit;

/** No two versions give one word different meanings, so each takes them all. */
const precisions = new Map<string, Precision>([
  ['ns', NANOSECONDS],
  ['n', NANOSECONDS],
  ['nanosecond', NANOSECONDS],
  ['us', MICROSECONDS],
  ['u', MICROSECONDS],
  ['microsecond', MICROSECONDS],
  ['ms', MILLISECONDS],
  ['millisecond', MILLISECONDS],
  ['s', SECONDS],
  ['second', SECONDS],
  ['m', 60n * SECONDS],
  ['h', 3600n * SECONDS],
  ['auto', 'auto'],
]);

const STORED = new Reply('', {}, 204);

function precisionOf(query: URLSearchParams, fallback: string): Precision {
  const word = query.get('precision') || fallback;
  const precision = precisions.get(word);
  if (precision) return precision;
  throw new TwinscopeError('invalid', `unknown precision ${quoted(word)}; use ns, us, ms, s, m, h or auto`);
}

function required(query: URLSearchParams, name: string): string {
  const value = query.get(name);
  if (value) return value;
  throw new TwinscopeError('invalid', `the URL must name the database, as in ?${name}=Plant`);
}

function acceptsPartial(query: URLSearchParams): boolean {
  const word = query.get('accept_partial') ?? 'true';
  if (word === 'true' || word === 'false') return word === 'true';
  throw new TwinscopeError('invalid', `accept_partial must be true or false, not ${quoted(word)}`);
}

/** One version of InfluxDB's write call. */
interface Version {
  readonly name: string;
  readonly path: string;
  readonly protocol: InfluxProtocol;
  readonly settingsOf: (query: URLSearchParams) => Omit<LineWrite, 'body'>;
}

const versions: readonly Version[] = [
  {
    name: 'InfluxWriteV1',
    path: '/write',
    protocol: influx1,
    settingsOf: (query) => ({ database: required(query, 'db'), precision: precisionOf(query, 'ns') }),
  },
  {
    name: 'InfluxWriteV2',
    path: '/api/v2/write',
    protocol: influx2,
    // To InfluxDB 1.8, a bucket is "database/retention-policy".
    settingsOf: (query) => ({
      database: required(query, 'bucket').split('/')[0]!,
      precision: precisionOf(query, 'ns'),
    }),
  },
  {
    name: 'InfluxWriteV3',
    path: '/api/v3/write_lp',
    protocol: influx3,
    settingsOf: (query) => ({
      database: required(query, 'db'),
      precision: precisionOf(query, 'auto'),
      isAllOrNothing: !acceptsPartial(query),
    }),
  },
];

export function influxWriteRoutes(writer: LineWriter): Route[] {
  return versions.map(({ name, path, protocol, settingsOf }) => ({
    name,
    method: 'POST',
    path,
    access: 'ingest',
    limits: 'checked',
    protocol,
    async handle({ caller, query, body }) {
      const { database, precision, isAllOrNothing = false } = settingsOf(query);
      const refusals = await writer.write({
        database: addressedDatabase(caller, database),
        body,
        precision,
        isAllOrNothing,
      });
      return refusals.count === 0 ? STORED : protocol.refusal(refusals, isAllOrNothing);
    },
  }));
}
