import { setImmediate } from 'node:timers/promises';
import pLimit from 'p-limit';
import { Batcher } from '../../backend/store/batcher';

/** A promise, and the function that resolves it. */
function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

test('what is added while a batch runs makes up the next', async () => {
  const [started, release] = [gate(), gate()];
  const batches = [];
  const batcher = new Batcher(async (items) => {
    batches.push([...items]);
    started.open();
    await release.opened;
  });
  const first = [batcher.add(1), batcher.add(2)];
  await started.opened;
  expect(batcher.hasWaiting).toBe(false);
  const third = batcher.add(3);
  await setImmediate();
  const fourth = batcher.add(4);
  expect(batcher.hasWaiting).toBe(true);
  expect(batches).toEqual([[1, 2]]);

  release.open();
  await Promise.all([...first, third, fourth]);
  expect(batches).toEqual([
    [1, 2],
    [3, 4],
  ]);
});

test('a batch that fails rejects for each of its items, and the next still runs', async () => {
  const batcher = new Batcher(async (items) => {
    if (items.includes('bad')) throw new Error('the disk is full');
  });
  const outcomes = await Promise.allSettled([batcher.add('good'), batcher.add('bad')]);
  expect(outcomes.map(({ reason }) => reason.message)).toEqual(['the disk is full', 'the disk is full']);
  await expect(batcher.add('good')).resolves.toBeUndefined();
});

test('batches take turns with the other work of a queue', async () => {
  const [queue, release] = [pLimit(1), gate()];
  const done = [];
  const batcher = new Batcher(async (items) => void done.push(...items), queue);
  const earlier = queue(() => release.opened.then(() => done.push('earlier')));
  const batch = batcher.add('batch');
  const later = queue(() => done.push('later'));
  await setImmediate();
  release.open();
  await Promise.all([earlier, batch, later]);
  expect(done).toEqual(['earlier', 'batch', 'later']);
});
