import fc from 'fast-check';
import { Timeline } from '../../../backend/ingest/sparkplug/timeline';
import { fuzzRuns } from '../../support/fuzz';

const MS = 1_000_000n;

/** One series, by the store's rules for versions and gaps. */
class StoredSeries {
  points = new Map();
  gaps = [];

  write(records) {
    for (const { time, measure, version = 1n, gapOf } of records) {
      const before = this.points.get(time);
      if (gapOf) this.gaps.push(time);
      else if (!before || version > before.version) this.points.set(time, { version, value: measure.value });
      else if (version < before.version || measure.value !== before.value) throw new Error(`a conflict at ${time}`);
    }
  }

  get latest() {
    const last = [...this.points.keys()].reduce((a, b) => (a > b ? a : b), -1n);
    return last < 0n || this.gaps.some((time) => time > last) ? null : this.points.get(last).value;
  }
}

const step = fc.record({
  event: fc.constantFrom('change', 'change', 'bad', 'good', 'birth', 'death'),
  wait: fc.constantFrom(0n, 0n, 1n, 2n, 30n),
});

test("a series ends with what its node said last, with no conflict, however far the node's clock is off", () => {
  fc.assert(
    fc.property(fc.bigInt(-40n, 40n), fc.array(step, { maxLength: 25 }), (skew, steps) => {
      const [timeline, series] = [new Timeline([], 'm'), new StoredSeries()];
      let [now, isAlive, isGood, value] = [1000n, false, true, 0];
      let changedAt = 900n * MS;
      for (const [count, { event, wait }] of steps.entries()) {
        if (!isAlive && event !== 'birth' && event !== 'change') continue;
        now += wait;
        const occasion = {
          sentAt: (now + skew) * MS,
          receivedAt: now * MS + BigInt(count),
          isBirth: event === 'birth',
        };
        if (event === 'change') [value, changedAt] = [value + 1, occasion.sentAt];
        if (event === 'bad' || event === 'good') isGood = event === 'good';
        if (event === 'birth' || event === 'death') isAlive = event === 'birth';

        if (!isAlive) series.write(timeline.stop(occasion.receivedAt));
        else if (isGood) series.write(timeline.value({ type: 'DOUBLE', value }, changedAt, occasion));
        else series.write(timeline.noValue(changedAt, occasion));
        expect(series.latest).toBe(isAlive && isGood ? value : null);
      }
    }),
    { numRuns: fuzzRuns(1000) },
  );
});
