import { truncateSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { JournalFile } from '../../backend/store/write/journal-file';
import { scratchFolder } from '../support/paths';

const HEADER_BYTES = 12;
const entry = fc.uint8Array({ minLength: 1, maxLength: 40 }).map((bytes) => Buffer.from(bytes));

test('a journal cut at any byte keeps its whole entries, and the next one follows them', async () => {
  const file = path.join(scratchFolder(), 'one.journal');
  const property = fc.asyncProperty(fc.array(entry, { maxLength: 4 }), fc.nat(), entry, async (entries, cut, next) => {
    const written = new JournalFile(file);
    await written.create();
    for (const one of entries) await written.append(one);
    await written.close();

    let size = 0;
    const ends = entries.map(({ length }) => (size += HEADER_BYTES + length));
    const left = cut % (size + 1);
    truncateSync(file, left);
    const whole = entries.filter((_, at) => ends[at] <= left);
    const reopened = new JournalFile(file);
    expect(await reopened.read()).toEqual({ entries: whole, tornBytes: left - (ends[whole.length - 1] ?? 0) });

    await reopened.append(next);
    await reopened.close();
    expect(await new JournalFile(file).read()).toEqual({ entries: [...whole, next], tornBytes: 0 });
  });
  await fc.assert(property);
});
