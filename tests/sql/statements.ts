// Each case is a behaviour, a statement over the tables of support.ts, and its rows.

const TEMP = `FROM plant.single WHERE measure_name = 'temp'`;
const M1 = `${TEMP} AND mixer = 'm1'`;
const V = 'measure_value::double';
const SERIES = `CREATE_TIME_SERIES(time, ${V})`;
const MINUTES = 'SEQUENCE(min(time), max(time), 1m)';
const valuesOf = (series) =>
  `WITH s AS (SELECT ${series} AS series ${M1}) SELECT round(value, 9) FROM s CROSS JOIN UNNEST(series) ORDER BY time`;
const SIDES = `WITH a(k, x) AS (VALUES (1, 'a1'), (2, 'a2')), b(k, y) AS (VALUES (2, 'b2'), (3, 'b3'))`;

export const statements = [
  [
    'a measure column is a name, quoted or not',
    `SELECT measure_value::bigint, "measure_value::varchar" FROM "plant"."single" WHERE measure_name <> 'temp' ORDER BY time`,
    ['9007199254740993|NULL', "NULL|it's on"],
  ],
  [
    'stored times keep their nanoseconds',
    `SELECT time FROM plant.single WHERE time > '2023-11-14 22:17:00' AND mixer = 'm3'`,
    ['2023-11-14 22:17:00.000000001'],
  ],
  [
    'columns may differ by case alone',
    'SELECT id, ID, CPU FROM plant.multi ORDER BY time',
    ['x|upper|1.5', 'y|NULL|2.5'],
  ],
  [
    'odd names are ordinary',
    'SELECT __proto__, constructor, limit FROM plant.multi ORDER BY time LIMIT 2',
    ['NULL|c|NULL', 'p|NULL|3'],
  ],
  [
    'common words are aliases',
    'SELECT 1 time, 2 value, 3 day, 4 hour, 5 rank, 6 AS date, 7 timestamp',
    ['1|2|3|4|5|6|7'],
  ],
  [
    'a column can be qualified',
    `SELECT plant.single.mixer, single.line FROM plant.single WHERE measure_name = 'rpm'`,
    ['m1|a'],
  ],
  ['t.* selects one side', `${SIDES} SELECT b.*, a.x FROM a, b WHERE a.k = b.k`, ['2|b2|a2']],
  [
    'bins group rows',
    `SELECT bin(time, 2m) AS t, avg(${V}), count(*) ${M1} GROUP BY BIN(time, 2m) ORDER BY t`,
    ['2023-11-14 22:14:00.000000000|15.0|2', '2023-11-14 22:18:00.000000000|50.0|1'],
  ],
  [
    'GROUP BY takes positions and aliases',
    `SELECT line, upper(mixer) AS m ${TEMP} GROUP BY 1, m ORDER BY 2`,
    ['a|M1', 'a|M2', 'NULL|M3'],
  ],
  ['HAVING filters groups', `SELECT mixer ${TEMP} GROUP BY mixer HAVING count(*) > 1 AND max(${V}) < 10`, ['m2']],
  ['HAVING alone makes one group', `SELECT 1 ${TEMP} HAVING true`, ['1']],
  [
    'an aggregate of no rows is one row',
    `SELECT count(*), avg(${V}) FROM plant.single WHERE mixer = 'none'`,
    ['0|NULL'],
  ],
  ['NULL sorts last in both directions', `SELECT DISTINCT line FROM plant.single ORDER BY line DESC`, ['a', 'NULL']],
  ['NULLS FIRST says otherwise', `SELECT DISTINCT line FROM plant.single ORDER BY line NULLS FIRST`, ['NULL', 'a']],
  ['ORDER BY sees what is not selected', `SELECT mixer ${TEMP} GROUP BY mixer ORDER BY sum(${V})`, ['m2', 'm3', 'm1']],
  [
    'in ORDER BY an alias hides a column, except in an aggregate',
    'SELECT -max(x) AS x FROM (VALUES (1, 1), (2, 2)) t(x, g) GROUP BY g ORDER BY x + 2 * max(x)',
    ['-1', '-2'],
  ],
  [
    'ORDER BY takes a lambda',
    'SELECT x, x FROM (VALUES (1, 2), (2, 1)) t(x, y) ORDER BY transform(ARRAY[1], i -> i + x + y * 5)[1]',
    ['2|2', '1|1'],
  ],
  ['LIMIT and OFFSET cut the ordered rows', `SELECT ${V} ${TEMP} ORDER BY 1 DESC LIMIT 2 OFFSET 1`, ['20.0', '10.0']],
  [
    'max_by gives the latest value',
    `SELECT mixer, max_by(${V}, time) ${TEMP} GROUP BY mixer ORDER BY mixer`,
    ['m1|50.0', 'm2|2.5', 'm3|7.0'],
  ],
  ['an inner join matches', `${SIDES} SELECT x, y FROM a JOIN b ON a.k = b.k`, ['a2|b2']],
  ['a left join pads', `${SIDES} SELECT x, y FROM a LEFT OUTER JOIN b ON a.k = b.k ORDER BY x`, ['a1|NULL', 'a2|b2']],
  [
    'USING merges its columns',
    `${SIDES} SELECT * FROM a FULL JOIN b USING (k) ORDER BY k`,
    ['1|a1|NULL', '2|a2|b2', '3|NULL|b3'],
  ],
  [
    'a right join takes the key from the right',
    `${SIDES} SELECT k, a.k FROM a RIGHT JOIN b USING (k) ORDER BY 1`,
    ['2|2', '3|NULL'],
  ],
  [
    'a WITH query can be joined to itself',
    `WITH t AS (SELECT mixer, time ${TEMP}) SELECT count(*) FROM t a JOIN t b ON a.time = b.time WHERE a.mixer = 'm1' AND b.mixer = 'm2'`,
    ['1'],
  ],
  [
    'an inner WITH hides an outer one',
    'WITH t AS (SELECT 1 x) SELECT * FROM (WITH t AS (SELECT x + 1 y FROM t) SELECT * FROM t)',
    ['2'],
  ],
  [
    'UNION removes duplicates and widens',
    'SELECT 1 x UNION SELECT 1.0 UNION SELECT 2 UNION ALL SELECT 2 ORDER BY x',
    ['1.0', '2.0', '2.0'],
  ],
  [
    'INTERSECT binds tighter than EXCEPT',
    '(VALUES 1, 2, 3) EXCEPT (VALUES 1, 2) INTERSECT (VALUES 2) ORDER BY 1 DESC',
    ['3', '1'],
  ],
  ['a scalar subquery is a value', `SELECT mixer ${TEMP} AND ${V} = (SELECT min(${V}) FROM plant.single)`, ['m2']],
  [
    'a subquery may read the outer row',
    `${SIDES} SELECT x FROM a WHERE NOT EXISTS (SELECT 1 FROM b WHERE b.k = a.k)`,
    ['a1'],
  ],
  [
    'or the outer group',
    `${SIDES} SELECT k, count(*), (SELECT max(y) FROM b WHERE b.k = a.k) FROM a GROUP BY k ORDER BY k`,
    ['1|1|NULL', '2|1|b2'],
  ],
  [
    'and may compare it with a subquery of its own',
    `WITH n(v) AS (VALUES (10e0), (50e0))
     SELECT v, (SELECT count(*) FROM n m WHERE (SELECT max(measure_value::double) FROM plant.single) = n.v) FROM n ORDER BY v`,
    ['10.0|0', '50.0|2'],
  ],
  ['IN takes a subquery', `${SIDES} SELECT x FROM a WHERE k NOT IN (SELECT k FROM b)`, ['a1']],
  [
    'windows rank',
    'SELECT row_number() OVER (ORDER BY x), rank() OVER (ORDER BY x), dense_rank() OVER (ORDER BY x), percent_rank() OVER (ORDER BY x), round(cume_dist() OVER (ORDER BY x), 2), ntile(2) OVER (ORDER BY x) FROM (VALUES 5, 5, 6) t(x) ORDER BY 1',
    ['1|1|1|0.0|0.67|1', '2|1|1|0.0|0.67|1', '3|3|2|1.0|1.0|2'],
  ],
  [
    'windows reach other rows',
    `SELECT lag(${V}) OVER (ORDER BY time), lead(${V}, 2, 0) OVER (ORDER BY time), first_value(${V}) OVER (ORDER BY time), nth_value(${V}, 2) OVER (ORDER BY time) ${M1} ORDER BY time`,
    ['NULL|50.0|10.0|NULL', '10.0|0.0|10.0|20.0', '20.0|0.0|10.0|20.0'],
  ],
  [
    'IGNORE NULLS carries a value forward',
    'SELECT last_value(x) IGNORE NULLS OVER (ORDER BY i) FROM (VALUES (1, 7), (2, NULL), (3, 8)) t(i, x) ORDER BY i',
    ['7', '7', '8'],
  ],
  [
    'frames count rows or time',
    `SELECT sum(${V}) OVER (ORDER BY time ROWS 1 PRECEDING), sum(${V}) OVER (ORDER BY time RANGE BETWEEN 2m PRECEDING AND CURRENT ROW), count(*) OVER (PARTITION BY mixer) ${M1} ORDER BY time`,
    ['10.0|10.0|3', '30.0|30.0|3', '70.0|50.0|3'],
  ],
  [
    'a window runs over groups',
    `SELECT mixer, sum(count(*)) OVER (ORDER BY mixer) ${TEMP} GROUP BY mixer ORDER BY 1`,
    ['m1|3', 'm2|5', 'm3|6'],
  ],
  [
    'a long argument is computed once, windows included',
    `SELECT greatest(${'abs('.repeat(20)}row_number() OVER ()${')'.repeat(20)}, (SELECT 0))`,
    ['1'],
  ],
  [
    'a time series is sorted',
    `SELECT ${SERIES} ${TEMP} AND mixer = 'm2'`,
    ['[(2023-11-14 22:14:00.000000000, 1.5), (2023-11-14 22:16:00.000000000, 2.5)]'],
  ],
  [
    'linear interpolation',
    valuesOf(`INTERPOLATE_LINEAR(${SERIES}, ${MINUTES})`),
    ['10.0', '20.0', '30.0', '40.0', '50.0'],
  ],
  [
    'the last value carried forward',
    valuesOf(`INTERPOLATE_LOCF(${SERIES}, ${MINUTES})`),
    ['10.0', '20.0', '20.0', '20.0', '50.0'],
  ],
  [
    'a constant filled in',
    valuesOf(`INTERPOLATE_FILL(${SERIES}, ${MINUTES}, sqrt(-1))`),
    ['10.0', '20.0', 'NaN', 'NaN', '50.0'],
  ],
  // Through (0, 0), (1, 1) and (2, 0) the natural spline is 1.5x - 0.5x³ up to 1, and symmetric.
  [
    'a natural cubic spline',
    `SELECT round(value, 9) FROM UNNEST((SELECT INTERPOLATE_SPLINE_CUBIC(CREATE_TIME_SERIES(from_unixtime(x), x % 2), SEQUENCE(from_unixtime(0), from_unixtime(2), 500ms)) FROM UNNEST(sequence(0, 2)) t(x))) ORDER BY time`,
    ['0.0', '0.6875', '1.0', '0.6875', '0.0'],
  ],
  [
    'one time gives one double',
    `SELECT INTERPOLATE_LINEAR(${SERIES}, '2023-11-14 22:14:30'), INTERPOLATE_LOCF(${SERIES}, max(time) + 1h) ${M1}`,
    ['15.0|50.0'],
  ],
  [
    'outside the samples a line has no value',
    valuesOf(`INTERPOLATE_LINEAR(${SERIES}, ARRAY[max(time) + 1ns, min(time) - 1ns])`),
    ['NULL', 'NULL'],
  ],
  [
    'over no rows interpolation is NULL',
    `SELECT INTERPOLATE_LINEAR(${SERIES}, ${MINUTES}), INTERPOLATE_FILL(${SERIES}, ARRAY[now()], 0) ${TEMP} AND false`,
    ['NULL|NULL'],
  ],
  [
    'a derivative is the change per interval',
    valuesOf(`derivative_linear(CREATE_TIME_SERIES(time, abs(${V} - 20)), 30s)`),
    ['-5.0', '5.0'],
  ],
  [
    'a non-negative derivative drops each fall',
    valuesOf(`non_negative_derivative_linear(CREATE_TIME_SERIES(time, abs(${V} - 20)), 1m)`),
    ['10.0'],
  ],
  [
    'an integral is the area per interval',
    `SELECT integral_trapezoidal(${SERIES}, 1m), integral_trapezoidal(${SERIES}) ${M1}`,
    ['120.0|7200.0'],
  ],
  [
    'series correlate',
    `SELECT round(correlate_pearson(${SERIES}, CREATE_TIME_SERIES(time, 1 - 2 * ${V})), 9) ${M1}`,
    ['-1.0'],
  ],
  [
    'FILTER keeps points, and sees outer columns',
    `WITH s AS (SELECT ${SERIES} AS ts, min(time) AS oldest ${M1}) SELECT FILTER(ts, x -> x.value < 30 AND x.time > oldest) FROM s`,
    ['[(2023-11-14 22:15:00.000000000, 20.0)]'],
  ],
  [
    'REDUCE folds points into a row',
    `SELECT mixer, REDUCE(${SERIES}, CAST(ROW(0.0, 0) AS ROW(sum DOUBLE, count INTEGER)), (s, x) -> CAST(ROW(x.value + s.sum, s.count + 1) AS ROW(sum DOUBLE, count INTEGER)), s -> IF(s.count = 0, NULL, s.sum / s.count)) ${TEMP} AND mixer > 'm1' GROUP BY mixer ORDER BY 1`,
    ['m2|2.0', 'm3|7.0'],
  ],
  [
    'UNNEST renames its columns',
    `WITH s AS (SELECT mixer, ${SERIES} AS ts ${TEMP} GROUP BY mixer) SELECT mixer, minute(t.at), v FROM s CROSS JOIN UNNEST(ts) AS t(at, v) WHERE v < 8 ORDER BY v`,
    ['m2|14|1.5', 'm2|16|2.5', 'm3|17|7.0'],
  ],
  [
    'UNNEST zips arrays and counts',
    `SELECT * FROM UNNEST(ARRAY[7, 8], ARRAY['a']) WITH ORDINALITY ORDER BY 3`,
    ['7|a|1', '8|NULL|2'],
  ],
  ['comments and a semicolon are skipped', '/* one */ SELECT 1 -- two\n;', ['1']],
  ['SHOW DATABASES', `SHOW DATABASES LIKE 'pl%'`, ['plant']],
  ['SHOW TABLES', 'show tables', ['multi', 'single']],
  ['SHOW TABLES of one database', `SHOW TABLES FROM "plant" LIKE 's_ngle'`, ['single']],
  [
    'SHOW MEASURES',
    `SHOW MEASURES FROM plant.single LIKE 'r%'`,
    [expect.stringMatching(/^rpm\|bigint\|\[\((line|mixer), varchar\), \((line|mixer), varchar\)]$/)],
  ],
  [
    'DESCRIBE',
    'DESCRIBE plant.multi',
    expect.arrayContaining([
      'id|varchar|DIMENSION',
      'measure_name|varchar|MEASURE_NAME',
      'time|timestamp|TIMESTAMP',
      'ok|boolean|MULTI',
    ]),
  ],
];

/** A statement, the kind of its error, and the message or a part of it. */
export const refusals = [
  ['SELECT 1 / 0', 'execution', 'line 1:8: division by zero'],
  ['SELECT 1,\n  2 % (x - x) FROM (VALUES 1) t(x)', 'execution', 'line 2:3: division by zero'],
  ['SELECT 2147483647 + 1', 'execution', 'out of range'],
  ['SELECT sum(x) FROM (VALUES 9223372036854775807, 1) t(x)', 'execution', 'out of range'],
  [`SELECT CAST('x' AS DOUBLE)`, 'execution', 'line 1:8: a varchar value cannot be cast to double'],
  ['SELECT ago(100y)', 'execution', 'before 1970'],
  ['SELECT from_unixtime(0) - 1ns', 'execution', 'before 1970'],
  ['SELECT sequence(1, 10001)', 'execution', 'at most 10000 items'],
  ['SELECT sequence(1, 9000000000000000000, 1)', 'execution', 'at most 10000 items'],
  ['SELECT sequence(2, 1, 1)', 'execution', 'must lead from its start'],
  ['SELECT ARRAY[1][2]', 'execution', 'outside the array'],
  ['SELECT approx_percentile(1, 95)', 'execution', 'line 1:8: a percentile must be from 0 to 1'],
  ['SELECT (VALUES 1, 2)', 'execution', 'gave several rows'],
  [`SELECT regexp_like('a', '(')`, 'execution', 'missing )'],
  [`SELECT ${SERIES} ${TEMP}`, 'execution', 'two values at one time'],
  [`SELECT ${SERIES} FROM plant.single WHERE mixer = 'm1'`, 'execution', 'cannot hold NULL'],
  [`SELECT '1' = 1`, 'invalid', 'line 1:8: the sides of = must be of one type, but are varchar and integer'],
  ['SELECT mixr FROM plant.single', 'invalid', `line 1:8: Column 'mixr' does not exist; did you mean "mixer"?`],
  ['SELECT measure_value::boolean FROM plant.single', 'invalid', `Column 'measure_value::boolean' does not exist`],
  ['SELECT Id FROM plant.multi', 'invalid', `Column 'Id' is ambiguous`],
  [`${SIDES} SELECT k FROM a, b`, 'invalid', `Column 'k' is ambiguous`],
  ['SELECT * FROM plnt.single', 'invalid', `line 1:15: Database 'plnt' does not exist; did you mean "plant"?`],
  ['SELECT * FROM plant.Single', 'invalid', `Table 'plant.Single' does not exist; did you mean "single"?`],
  ['SELECT mixer, count(*) FROM plant.single', 'invalid', `Column 'mixer' must be in GROUP BY`],
  [`${SIDES} SELECT (SELECT x) FROM a GROUP BY k`, 'invalid', `Column 'x' must be in GROUP BY`],
  ['SELECT 1 FROM plant.single WHERE count(*) > 1', 'invalid', 'WHERE cannot hold an aggregate'],
  ['SELECT max(min(1))', 'invalid', 'an aggregate cannot hold an aggregate'],
  ['SELECT rank()', 'invalid', 'rank needs OVER'],
  ['SELECT DISTINCT mixer FROM plant.single ORDER BY time', 'invalid', 'ORDER BY takes only what is selected'],
  ['SELECT 1 ORDER BY 2', 'invalid', 'the position must be from 1 to 1'],
  ['SELECT 1 UNION SELECT 1, 2', 'invalid', 'the same number of columns'],
  [
    'SELECT bin(now(), 15)',
    'invalid',
    'bin takes (timestamp, interval day to second) or (timestamp, interval, zone [, offset]), but is given (timestamp, integer)',
  ],
  ['SELECT now() + 1', 'invalid', '+ cannot be applied to timestamp and integer'],
  [`SELECT now() > '2022-02-30'`, 'invalid', `'2022-02-30' is not a timestamp`],
  ['SELECT 15min', 'invalid', '"15min" is neither a number nor a name'],
  ['SELECT 1 FORM plant.single', 'invalid', 'did you mean FROM for "FORM"?'],
  ['SELECT 1; SELECT 2', 'invalid', 'line 1:11: expected the end of the statement'],
  ['SELECT averge(1), rate(1)', 'unsupported', 'line 1:8: the function averge is not supported'],
  ['SELECT stdev(1)', 'unsupported', 'did you mean "stddev"?'],
  ['SELECT 1 GROUP BY ROLLUP (1)', 'unsupported', 'ROLLUP is not supported'],
  ['SELECT CAST(1 AS DECIMAL)', 'unsupported', 'the type DECIMAL is not supported'],
  ['WITH RECURSIVE t AS (SELECT 1) SELECT 1', 'unsupported', 'WITH RECURSIVE is not supported'],
  [`SELECT now() AT TIME ZONE 'CET'`, 'unsupported', 'AT TIME ZONE is not supported'],
  ['SELECT 1::double', 'unsupported', 'write CAST'],
  ['SELECT @scheduled_runtime', 'unsupported', 'takes no parameters'],
  [`SELECT date_format(now(), '%U')`, 'unsupported', 'the pattern "%U" is not supported'],
  ['SELECT transform(ARRAY[1], x -> cardinality(sequence(1, x)))', 'unsupported', 'sequence in a lambda'],
  [`UNLOAD (SELECT 1) TO 's3://bucket'`, 'unsupported', 'UNLOAD is not supported'],
  // Nothing of DuckDB's own is within reach.
  ['DELETE FROM plant.single', 'unsupported', 'a statement can only read'],
  [`COPY (SELECT 1) TO 'out.csv'`, 'unsupported', 'a statement can only read'],
  [`SELECT * FROM read_csv('in.csv')`, 'invalid', 'but found "("'],
  [`SELECT * FROM "in.csv"`, 'invalid', 'needs its database'],
  ['SELECT * FROM information_schema.tables', 'invalid', `Database 'information_schema' does not exist`],
  [`SELECT current_setting('threads')`, 'unsupported', 'the function current_setting'],
  ['SELECT v0 FROM plant.single', 'invalid', `Column 'v0' does not exist`],
];
