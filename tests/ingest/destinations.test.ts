import { ingestConfig } from '../../backend/ingest/config';
import { Destinations } from '../../backend/ingest/destinations';
import { openStore } from '../../backend/store/store';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';
import { GAP, runnerOf } from './apply-rule';
import { DATABASE, ruleFor } from './support';

let store;
beforeAll(async () => (store = await openStore(scratchFolder(), testRuntime())));
afterAll(() => store.close());

/** Sends payloads through a rule all at once. Gives, for each, the records that were written and the rejections. */
async function sender(table, config, remote = undefined) {
  const destinations = new Destinations(ingestConfig.parse(config), store, () => remote);
  await destinations.ensure({ database: DATABASE, table });
  const run = runnerOf(ruleFor(table, `SELECT *, CASE online WHEN false THEN gaps('m', 'o') END AS ended FROM '#'`));
  let second = 0;
  const sendOne = ([asset, payload]) =>
    new Promise((resolve, reject) => {
      const receivedAt = `2026-06-01T10:00:${String(second++).padStart(2, '0')}Z`;
      const written = ({ records }, rejections) =>
        resolve({ names: records.map(({ measureName, gapOf }) => measureName + (gapOf ? GAP : '')), rejections });
      const [write] = run(payload, { topic: `plant/${asset}`, receivedAt }).writes;
      destinations.write(write, { written, failed: (_write, error) => reject(error) });
    });
  return (...messages) => Promise.all(messages.map(sendOne));
}

test('gaps() ends the measures of one asset with those prefixes, whether stored or in the same batch', async () => {
  const send = await sender('Ended', {});
  await send(['a', { motor: 1, speed: 1, online: true }], ['b', { mixer: 1 }]);
  const results = await send(['b', { mass: 1 }], ['a', { meter: 1 }], ['a', { online: false }], ['a', { mode: 1 }]);
  expect(results[2]).toEqual({ names: ['online', `motor${GAP}`, `meter${GAP}`], rejections: [] });
});

test('strict typing keeps a word as text, as AWS does', async () => {
  const send = await sender('Strict', { typing: 'strict' });
  const [word, number] = await send(['a', { t: 'unavailable' }], ['a', { t: 21.5 }]);
  expect(word.rejections).toEqual([]);
  expect(number.rejections).toEqual([expect.stringContaining('already has the type VARCHAR')]);
});

test('a remote table gets no gaps, and its rejections reach the right message', async () => {
  const received = [];
  const write = async (_table, records) => {
    received.push(...records.map(({ measure }) => measure.value));
    return {
      rejected: records.flatMap(({ measure }, index) => (measure.value === 2n ? [{ index, reason: 'no' }] : [])),
    };
  };
  const remoteTables = [{ database: DATABASE, table: 'Remote', connector: 'aws' }];
  const send = await sender('Remote', { remoteTables }, { write });
  const payloads = ['{"m": nan}', '{"m": nan, "n": 1}', '{"m": nan, "n": 2}', '{"n": "unknown", "online": false}'];
  const results = await send(...payloads.map((payload) => ['a', payload]));
  expect(received).toEqual([1n, 2n, 'unknown', false]);
  expect(results.map(({ rejections }) => rejections)).toEqual([[], [], ['"n" at 2026-06-01T10:00:02Z: no'], []]);
});
