import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { readJournal } from '../../backend/store/write/journal-content';
import { JournalFile } from '../../backend/store/write/journal-file';
import { scratchFolder } from '../support/paths';
import { flip } from './damage';

const HEADER_BYTES = 12;
const entry = fc.uint8Array({ minLength: 1, maxLength: 40 }).map((bytes) => Buffer.from(bytes));

/** Writes a journal, and gives the place at which each entry ends. */
async function writeJournal(file, entries) {
  const journal = new JournalFile(file);
  await journal.create();
  for (const one of entries) await journal.append(one);
  await journal.close();
  let size = 0;
  return entries.map(({ length }) => (size += HEADER_BYTES + length));
}

const file = path.join(scratchFolder(), 'one.journal');

test('a journal cut at any byte keeps its whole entries, and the next one follows them', async () => {
  const property = fc.asyncProperty(fc.array(entry, { maxLength: 4 }), fc.nat(), entry, async (entries, cut, next) => {
    const ends = await writeJournal(file, entries);
    const left = cut % ((ends.at(-1) ?? 0) + 1);
    truncateSync(file, left);
    const whole = entries.filter((_, at) => ends[at] <= left);
    const end = ends[whole.length - 1] ?? 0;
    const content = await readJournal(file);
    expect(content).toEqual({
      entries: whole,
      end,
      unfinished: left > end ? readFileSync(file).subarray(end) : undefined,
    });

    const reopened = new JournalFile(file);
    reopened.resume(content);
    await reopened.append(next);
    await reopened.close();
    expect(await readJournal(file)).toEqual({ entries: [...whole, next], end: end + HEADER_BYTES + next.length });
  });
  await fc.assert(property);
});

test('a flipped byte costs one entry and counts as damage, whether or not the length was noted', async () => {
  const entries = fc.array(entry, { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(entries, fc.nat(), fc.boolean(), async (entries, place, isNoted) => {
    const ends = await writeJournal(file, entries);
    const at = place % ends.at(-1);
    flip(file, at);
    const hit = ends.findIndex((end) => at < end);
    expect(await readJournal(file, isNoted ? ends.at(-1) : 0)).toMatchObject({
      entries: entries.toSpliced(hit, 1),
      damage: { fault: `is garbled at byte ${ends[hit - 1] ?? 0}` },
    });
  });
  await fc.assert(property);
});

test('a journal that is shorter than its noted length is damaged, also where it ends with a whole entry', async () => {
  const entries = [Buffer.from('first'), Buffer.from('second')];
  const [first, both] = await writeJournal(file, entries);
  for (const size of [both - 1, first, 0]) {
    truncateSync(file, size);
    expect((await readJournal(file, both)).damage).toMatchObject({ fault: `has ${size} bytes, not ${both}` });
  }
});

test.each([
  ['first', 0],
  ['middle', 512],
  ['last', 1024],
])(
  'a last entry whose %s sector was never written is unfinished, unless it was acknowledged',
  async (_which, sector) => {
    const entries = [Buffer.from('first'), Buffer.alloc(1200, 7)];
    const [first, both] = await writeJournal(file, entries);
    const bytes = readFileSync(file).fill(0, Math.max(first, sector), Math.min(both, sector + 512));
    writeFileSync(file, bytes);
    expect(await readJournal(file, first)).toEqual({
      entries: [entries[0]],
      end: first,
      unfinished: bytes.subarray(first),
    });
    expect((await readJournal(file, both)).damage).toMatchObject({ fault: `is garbled at byte ${first}` });
  },
);
