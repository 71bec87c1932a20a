import { TimestreamWrite } from '@aws-sdk/client-timestream-write';
import { startServer } from '../support/server';

function wireMeasure(measure) {
  if (measure.type !== 'MULTI') return { MeasureValue: String(measure.value) };
  return {
    MeasureValues: measure.values.map(({ name, type, value }) => ({ Name: name, Type: type, Value: String(value) })),
  };
}

/** Fills tables of a running server through AWS's client. */
export function tableFiller(server) {
  const client = new TimestreamWrite(server.aws);
  return async (DatabaseName, records, TableName = 'Telemetry') => {
    const unlessPresent = (error) => (error.name === 'ConflictException' ? undefined : Promise.reject(error));
    await client.createDatabase({ DatabaseName }).catch(unlessPresent);
    await client.createTable({ DatabaseName, TableName }).catch(unlessPresent);
    const all = records.map(({ dimensions, measureName, time, measure }) => ({
      Dimensions: dimensions.map(({ name, value }) => ({ Name: name, Value: value })),
      MeasureName: measureName,
      MeasureValueType: measure.type,
      Time: String(time),
      TimeUnit: 'NANOSECONDS',
      ...wireMeasure(measure),
    }));
    while (all.length > 0) await client.writeRecords({ DatabaseName, TableName, Records: all.splice(0, 100) });
  };
}

/** A second Twinscope, which stands for Amazon Timestream. It checks signatures. */
export async function startRemoteStore() {
  const server = await startServer({ token: 'the-secret-key' });
  return { ...server, store: tableFiller(server) };
}
