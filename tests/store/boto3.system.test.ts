import { run, startServer } from '../support/server';
import { selectAll } from './support';

const script = `
import boto3, json, sys
client = boto3.client('timestream-write', endpoint_url=sys.argv[1])
names = {'DatabaseName': 'plant', 'TableName': 'readings'}
client.create_database(DatabaseName='plant')
created = client.create_table(**names)['Table']
common = {'Dimensions': [{'Name': 'id', 'Value': 'größe'}], 'Time': '1600000000123456789', 'TimeUnit': 'NANOSECONDS'}
single = {'MeasureName': 'count', 'MeasureValue': str(2**63 - 1), 'MeasureValueType': 'BIGINT', 'Version': 2**62 + 1}
multi = {'MeasureName': 'state', 'MeasureValueType': 'MULTI', 'MeasureValues': [{'Name': 'running', 'Type': 'BOOLEAN', 'Value': str(True)}]}
ingested = client.write_records(**names, CommonAttributes=common, Records=[single, multi])['RecordsIngested']
try:
    client.write_records(**names, CommonAttributes=common, Records=[multi, {**single, 'Version': 2**62}])
except client.exceptions.RejectedRecordsException as error:
    rejected = [[one['RecordIndex'], str(one['ExistingVersion'])] for one in error.response['RejectedRecords']]
try:
    client.describe_table(DatabaseName='plant', TableName='other')
except client.exceptions.ResourceNotFoundException as error:
    missing = error.response['Error']['Message']
print(json.dumps({
    'year': created['CreationTime'].year, 'total': ingested['Total'], 'rejected': rejected, 'missing': missing,
    'tables': [table['TableName'] for table in client.list_tables()['Tables']],
    'address': client.describe_endpoints()['Endpoints'][0]['Address'],
}))
`;

test('boto3 creates a table, writes, and reads each rejection and error', async () => {
  const server = await startServer({ token: 'secret' });
  try {
    const env = { AWS_ACCESS_KEY_ID: 'any', AWS_SECRET_ACCESS_KEY: 'secret', AWS_DEFAULT_REGION: 'eu-west-1' };
    const { stdout, stderr } = await run(['/usr/bin/python3', '-c', script, server.url], { env });
    expect(stderr).toBe('');
    expect(JSON.parse(stdout)).toEqual({
      year: new Date().getFullYear(),
      total: 2,
      rejected: [[1, '4611686018427387905']],
      missing: expect.stringContaining('"other" does not exist'),
      tables: ['readings'],
      address: server.url,
    });
    expect(await selectAll(server, 'SELECT * FROM plant.readings ORDER BY measure_name')).toEqual([
      ['größe', 'count', '2020-09-13 12:26:40.123456789', '9223372036854775807', null],
      ['größe', 'state', '2020-09-13 12:26:40.123456789', null, 'true'],
    ]);
  } finally {
    await server.stop();
  }
});
