import { eventually, run, startServer } from '../support/server';
import { createPlantTable, storedSpans, writeSpan } from './support';

const SPAN = 100;

/** A limit on the size of files fails a write part of the way, as a full disk does, and needs no privileges. */
async function limitFiles({ pid }, bytes) {
  expect(await run(['prlimit', `--pid=${pid}`, `--fsize=${bytes}:`])).toMatchObject({ code: 0 });
}

test.each([
  ['the journal', 30_000, {}],
  ['a checkpoint', 100_000, { storeBufferBytes: 20_000 }],
])(
  'a disk that fills up under %s refuses writes clearly, loses nothing, and recovers',
  async (_what, bytes, limits) => {
    let server = await startServer({ config: { limits } });
    const acknowledged = [];
    let next = 0;
    const write = async () => {
      const fromMs = SPAN * next++;
      const reply = await writeSpan(server, 'a', fromMs, SPAN);
      if (reply.status === 200) acknowledged.push(fromMs);
      return reply;
    };
    const expectAcknowledgedAlone = async () =>
      expect(await storedSpans(server, SPAN)).toMatchObject(acknowledged.map((fromMs) => ({ fromMs, rows: SPAN })));

    try {
      await createPlantTable(server);
      await limitFiles(server, bytes);
      for (let refusals = 0; refusals < 3;) {
        const { status, body } = await write();
        expect(next).toBeLessThan(1000);
        if (status === 200) continue;
        expect(body.Message).toMatch(/disk of the data folder is full.*free some space/);
        refusals++;
      }
      expect(acknowledged.length).toBeGreaterThan(0);
      await expectAcknowledgedAlone();

      await limitFiles(server, 'unlimited');
      await eventually(async () => expect((await write()).status).toBe(200));
      await server.stop('SIGKILL');
      server = await startServer({ data: server.data });
      await expectAcknowledgedAlone();
    } finally {
      await server.stop();
    }
  },
);
