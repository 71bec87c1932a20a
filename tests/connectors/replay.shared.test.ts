import { readdirSync, readFileSync } from 'node:fs';
import { shared } from '../support/paths';
import { entity, externalId, openPlant, RAW, series, signal, text } from './fixture';
import { awsAt, awsError, never, standIn } from './stand-ins';

/** A reply recorded from Amazon Timestream, in its wire form. */
function recorded(name) {
  return JSON.parse(readFileSync(shared('data/timestream-replies', name), 'utf8'), (_, value) => value ?? undefined);
}

const cell = (ScalarValue) => ({ ScalarValue });
const pages = ['pagination-off_1.json', 'pagination-off_2.json'].map(recorded);
const described = recorded('describe-table.json');

let plant, aws, connectors;

beforeAll(async () => {
  [plant, aws] = await Promise.all([openPlant(), standIn(never)]);
  connectors = plant.connect([{ kind: 'timestream', name: 'aws', componentTypes: ['service'], ...awsAt(aws) }]);
});

afterAll(() => Promise.all([plant.close(), aws.close()]));

test.each(readdirSync(shared('data/timestream-replies')).filter((name) => !name.startsWith('pagination')))(
  'a statement that AWS answered with %s gives all its rows',
  async (name) => {
    const reply = recorded(name);
    aws.handle = () => reply;
    expect(await connectors.timestreamQuery('aws', 'SELECT 1', signal)).toEqual({
      columns: reply.ColumnInfo,
      rows: reply.Rows,
    });
  },
);

test('an empty first page is followed, and the last is known by its missing token', async () => {
  aws.handle = ({ json }) => pages[json.NextToken === pages[0].NextToken ? 1 : 0];
  expect((await connectors.timestreamQuery('aws', 'SELECT 1', signal)).rows).toEqual(pages[1].Rows);
});

test('history is read from a recorded table, which has no boolean column', async () => {
  const names = pages[1].ColumnInfo.map(({ Name }) => Name);
  const rows = pages[1].Rows.map(({ Data }) =>
    Object.fromEntries(Data.map(({ ScalarValue }, at) => [names[at], ScalarValue])),
  );
  const dimensions = described.Rows.filter(({ Data }) => Data[2].ScalarValue === 'DIMENSION').map(({ Data }) => ({
    RowValue: { Data: Data.slice(0, 2) },
  }));

  // No SHOW MEASURES was recorded. The recorded rows are cut down to the columns that the statement selects.
  aws.handle = ({ json: { QueryString, NextToken } }) => {
    if (QueryString.startsWith('DESCRIBE')) return described;
    if (QueryString.startsWith('SHOW'))
      return { Rows: [{ Data: [cell('task_end_state'), cell('varchar'), { ArrayValue: dimensions }] }] };
    const places = [...QueryString.matchAll(/"?([\w:]+)"? AS \w+/g)].map(([, name]) => names.indexOf(name));
    if (places.includes(-1)) return awsError(400, 'ValidationException', 'Column does not exist');
    const { ColumnInfo, Rows, ...rest } = pages[NextToken ? 1 : 0];
    const cut = (cells) => places.map((at) => cells[at]);
    return { ...rest, ColumnInfo: cut(ColumnInfo), Rows: Rows.map(({ Data }) => ({ Data: cut(Data) })) };
  };
  const propertyDefinitions = {
    instance_name: externalId,
    process_name: text,
    task_end_state: series('STRING'),
    healthy: series('BOOLEAN'),
  };
  const { instance_name, process_name } = rows[0];
  await plant.model('DevOps', {
    componentTypes: [{ componentTypeId: 'service', propertyDefinitions }],
    entities: [
      entity('zeus', 'service', { instance_name, process_name }),
      entity('other', 'service', { instance_name: 'other' }),
    ],
  });

  const reads = [
    ['zeus', 'task_end_state'],
    ['zeus', 'healthy'],
    ['other', 'task_end_state'],
  ].map((names) => plant.readOf('DevOps', ...names));
  const { points, failures } = await connectors.read(reads, { from: 0n, to: 2n ** 62n }, RAW, signal);
  expect(failures).toEqual([]);
  const own = rows.filter((row) => row.instance_name === instance_name).sort((a, b) => a.time.localeCompare(b.time));
  expect(points).toMatchObject([
    { times: own.map(({ time }) => Date.parse(`${time}Z`)), values: own.map((row) => row['measure_value::varchar']) },
    { times: [] },
    { times: [] },
  ]);
});
