import { formatIsoTime } from '../../backend/contract/time';
import { RECEIPT, runnerOf } from './apply-rule';
import { ruleFor } from './support';

/** What the first release made of each payload. These lines are its output, and never change. */
const released = [
  {
    sql: "SELECT * FROM '#'",
    records: [
      [
        '{"a": 10.0, "b": 1e2, "c": 0E0, "d": "21.5", "e": "true", "f": "nan", "g": null, "h": ""}',
        ['a BIGINT 10', 'b BIGINT 100', 'c BIGINT 0', 'd VARCHAR 21.5', 'e VARCHAR true', 'f VARCHAR nan'],
      ],
      [
        '{"o": {"x": [1, 2.50]}, "a b": 9007199254740993, "ts": 1780308000}',
        ['o VARCHAR {"x":[1,2.5]}', 'a b BIGINT 9007199254740993', 'ts BIGINT 1780308000'],
      ],
      ['\ufeff{"s": ".5 +1 nan"}\u0000', ['s VARCHAR .5 +1 nan']],
    ],
  },
  {
    sql: "SELECT * AS x FROM '#'",
    records: [
      ['21', ['x BIGINT 21']],
      [' -0.5\n', ['x DOUBLE -0.5']],
      ['1E3', ['x BIGINT 1000']],
      ['"on"', ['x VARCHAR on']],
      ['true', ['x BOOLEAN true']],
      ['null', []],
      ['[1, "a"]', ['x VARCHAR [1,"a"]']],
    ],
  },
  {
    sql: "SELECT cast(t AS Double), cast(t AS Int) AS i, t * 2 AS d, t + 1 AS p, round(t) AS r FROM '#'",
    records: [
      ['{"t": "21.5"}', ['t DOUBLE 21.5', 'i BIGINT 21', 'd BIGINT 43', 'p VARCHAR 21.51', 'r BIGINT 22']],
      ['{"t": 7}', ['t BIGINT 7', 'i BIGINT 7', 'd BIGINT 14', 'p BIGINT 8', 'r BIGINT 7']],
      ['{"t": "warm"}', ['p VARCHAR warm1']],
      ['{"t": ".5"}', ['p VARCHAR .51']],
      ['{"t": null}', []],
    ],
  },
  {
    sql: "SELECT nanvl(cast(t AS Double), -1) AS t, isUndefined(t * 1) AS u, t + '!' AS s, cast(t AS String) AS c FROM '#'",
    records: [
      ['{"t": "unavailable"}', ['t BIGINT -1', 'u BOOLEAN true', 's VARCHAR unavailable!', 'c VARCHAR unavailable']],
      ['{"t": "error"}', ['t BIGINT -1', 'u BOOLEAN true', 's VARCHAR error!', 'c VARCHAR error']],
    ],
  },
  {
    sql: "SELECT topic(3) AS last, topic(-1) AS none, get_or_default(t, 0) AS t FROM '#'",
    records: [['{}', ['last VARCHAR temp', 't BIGINT 0']]],
  },
  {
    sql: "SELECT e AS v FROM '#' CROSS JOIN UNNEST(l) AS e AT i WHERE topic(2) = 'm1'",
    timestamp: { value: '${1780308000 + i}', unit: 'SECONDS' },
    records: [
      ['{"l": [1, 2]}', ['v BIGINT 1 at 2026-06-01T10:00:00Z', 'v BIGINT 2 at 2026-06-01T10:00:01Z']],
      ['{"l": 3}', ['v BIGINT 3 at 2026-06-01T10:00:00Z']],
      ['{}', []],
    ],
  },
  {
    sql: "SELECT e AS v FROM '#' CROSS JOIN UNNEST(l) AS e WHERE topic(2) = 'm1' AND e > 1",
    records: [['{"l": [1, 2]}', ['v BIGINT 2']]],
  },
  {
    sql: "SELECT v FROM '#'",
    timestamp: { value: '${ts}', unit: 'SECONDS' },
    records: [
      ['{"v": 1, "ts": 1780308000.123456789}', ['v BIGINT 1 at 2026-06-01T10:00:00.123456789Z']],
      ['{"v": 1, "ts": "0"}', ['v BIGINT 1 at 1970-01-01T00:00:00Z']],
      ['{"v": 1, "ts": 86400}', ['v BIGINT 1 at 1970-01-02T00:00:00Z']],
      ['{"v": 1, "ts": 5000000000}', ['v BIGINT 1 at 2128-06-11T08:53:20Z']],
    ],
  },
  {
    sql: "SELECT v FROM '#'",
    timestamp: { value: '${ts}' },
    records: [
      ['{"v": 1, "ts": 1780308000123}', ['v BIGINT 1 at 2026-06-01T10:00:00.123Z']],
      ['{"v": 1, "ts": 999999999}', ['v BIGINT 1 at 1970-01-12T13:46:39.999Z']],
      ['{"v": 1, "ts": 915148800000}', ['v BIGINT 1 at 1999-01-01T00:00:00Z']],
    ],
  },
  {
    sql: "SELECT v FROM '#'",
    timestamp: { value: "${time_to_epoch(ts, 'yyyy-MM-dd HH:mm:ss')}" },
    records: [
      ['{"v": 1, "ts": "2026-10-25 02:30:00"}', ['v BIGINT 1 at 2026-10-25T02:30:00Z']],
      ['{"v": 1, "ts": "1999-12-31 23:59:59"}', ['v BIGINT 1 at 1999-12-31T23:59:59Z']],
    ],
  },
  {
    sql: "SELECT v FROM '#'",
    timestamp: { value: "${time_to_epoch(ts, 'yyyy-MM-dd HH:mm VV')}" },
    records: [
      ['{"v": 1, "ts": "2026-06-01 12:00 Europe/Berlin"}', ['v BIGINT 1 at 2026-06-01T10:00:00Z']],
      ['{"v": 1, "ts": "2026-03-29 02:30 Europe/Berlin"}', ['v BIGINT 1 at 2026-03-29T01:30:00Z']],
      ['{"v": 1, "ts": "2026-06-01 12:00 EST"}', ['v BIGINT 1 at 2026-06-01T17:00:00Z']],
      ['{"v": 1, "ts": "2026-06-01 12:00 UTC+05:30"}', ['v BIGINT 1 at 2026-06-01T06:30:00Z']],
    ],
  },
  {
    sql: "SELECT v FROM '#'",
    timestamp: { value: "${nanvl(time_to_epoch(ts, 'yyyyMMdd HHmmss'), time_to_epoch(ts, 'yyyyMMdd HHmmss.SSSSSS'))}" },
    records: [
      ['{"v": 1, "ts": "20260601 100000"}', ['v BIGINT 1 at 2026-06-01T10:00:00Z']],
      ['{"v": 1, "ts": "20260601 100000.999999"}', ['v BIGINT 1 at 2026-06-01T10:00:00.999Z']],
    ],
  },
];

test.each(released)('$sql keeps the records of the first release (%#)', ({ sql, timestamp, records }) => {
  const run = runnerOf(ruleFor('Telemetry', sql, { timestamp }));
  const spelled = ({ measureName, measure, time }) =>
    `${measureName} ${measure.type} ${measure.value}${formatIsoTime(time) === RECEIPT ? '' : ` at ${formatIsoTime(time)}`}`;
  for (const [payload, expected] of records) {
    const result = run(payload);
    expect([payload, result.records.map(spelled), result.reasons]).toEqual([payload, expected, []]);
  }
});
