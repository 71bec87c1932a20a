// A history connector over a CSV file with the lines `assetId,property,time,value`.
// `handler` runs as it is in AWS Lambda. To serve it over HTTP:
//   READINGS=readings.csv PORT=9000 node csv-connector.mjs
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

async function readings() {
  const lines = (await readFile(process.env.READINGS, 'utf8')).trim().split(/\r?\n/);
  return lines.map((line) => {
    const [assetId, property, time, value] = line.split(',');
    return { assetId, property, time, value: { doubleValue: Number(value) } };
  });
}

export async function handler(event) {
  const { entityId, componentName, selectedProperties, properties, maxResults } = event;
  const assetId = properties.assetId.value.stringValue;
  const [start, end] = [Date.parse(event.startTime), Date.parse(event.endTime)];
  const direction = event.orderByTime === 'DESCENDING' ? -1 : 1;
  const rows = (await readings())
    .filter((row) => row.assetId === assetId && start <= Date.parse(row.time) && Date.parse(row.time) < end)
    .sort((a, b) => direction * (Date.parse(a.time) - Date.parse(b.time)));

  // A page holds up to maxResults points of each property; the token says how many came before.
  const skipped = Number(event.nextToken ?? 0);
  const series = selectedProperties.map((name) => rows.filter((row) => row.property === name).slice(skipped));
  return {
    propertyValues: series.map((points, at) => ({
      entityPropertyReference: { entityId, componentName, propertyName: selectedProperties[at] },
      values: points.slice(0, maxResults).map(({ time, value }) => ({ time, value })),
    })),
    nextToken: series.some((points) => points.length > maxResults) ? String(skipped + maxResults) : undefined,
  };
}

if (process.env.PORT) {
  const server = createServer(async (request, response) => {
    try {
      response.end(JSON.stringify(await handler(await json(request))));
    } catch (error) {
      response.writeHead(500).end(JSON.stringify({ errorMessage: error.message }));
    }
  });
  server.listen(process.env.PORT, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}
