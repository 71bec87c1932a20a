import { Caller } from '../../backend/contract/access';
import { sourceOf, Throttle } from '../../backend/http/throttle';
import { testRuntime } from '../support/runtime';

const [grafana, gateway] = [new Caller('grafana', 'read'), new Caller('gateway', 'ingest')];
const GUESSER = '192.0.2.1';

/** A throttle whose allowance for `GUESSER` is used up. */
function exhausted() {
  const throttle = new Throttle(testRuntime({ wrongTokens: 3 }));
  for (let count = 0; count < 3; count++) expect(throttle.delayFor(GUESSER, undefined)).toBeUndefined();
  return throttle;
}

test('wrong tokens past the allowance are answered one after another', async () => {
  const throttle = exhausted();
  const answered = [];
  const delays = [1, 2].map((guess) => throttle.delayFor(GUESSER, undefined).then(() => answered.push(guess)));
  await delays[0];
  expect(answered).toEqual([1]);
  await delays[1];
});

test('other addresses do not wait', () => {
  const throttle = exhausted();
  expect(throttle.delayFor(GUESSER, undefined)).toBeDefined();
  expect(throttle.delayFor('192.0.2.2', undefined)).toBeUndefined();
  expect(throttle.delayFor('192.0.2.3', grafana)).toBeUndefined();
});

test('a right token waits like a guess until its first answer, and does not end the slowing', async () => {
  const throttle = exhausted();
  expect(throttle.delayFor(GUESSER, grafana)).toBeUndefined();
  void throttle.delayFor(GUESSER, undefined);
  expect(throttle.delayFor(GUESSER, grafana)).toBeUndefined();

  const [first, meanwhile] = [throttle.delayFor(GUESSER, gateway), throttle.delayFor(GUESSER, gateway)];
  expect([first, meanwhile]).not.toContain(undefined);
  await first;
  expect(throttle.delayFor(GUESSER, gateway)).toBeUndefined();
  expect(throttle.delayFor(GUESSER, undefined)).toBeDefined();
});

test('no more than 10,000 addresses are remembered', () => {
  const throttle = exhausted();
  const others = (from, to) => {
    for (let at = from; at < to; at++) throttle.delayFor(`10.0.${at >> 8}.${at & 255}`, undefined);
  };
  others(0, 9999);
  expect(throttle.delayFor(GUESSER, undefined)).toBeDefined();
  others(10_000, 20_000);
  expect(throttle.delayFor(GUESSER, undefined)).toBeUndefined();
});

test.each([
  ['192.0.2.1', '192.0.2.1'],
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['2001:db8:1:2:3:4:5:6', '2001:db8:1:2::/64'],
  ['2001:db8:1:2::9', '2001:db8:1:2::/64'],
  ['2001:db8::2:3:4:5:6', '2001:db8:0:2::/64'],
  ['fe80::1%eth0', 'fe80:0:0:0::/64'],
  ['::1', '0:0:0:0::/64'],
])('%s counts as %s', (address, source) => {
  expect(sourceOf(address)).toBe(source);
});
