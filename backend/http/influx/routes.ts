import { LineWriter } from '../../ingest/line-protocol/line-writer';
import { Reply, type Route, type RouteCall } from '../route';
import type { Services } from '../services';
import { influx1, influx2, INFLUX_VERSION } from './protocol';
import { influxQueryRoutes } from './query-routes';
import { influxWriteRoutes } from './write-routes';

const identity = { 'x-influxdb-build': 'Twinscope', 'x-influxdb-version': INFLUX_VERSION };

function ping({ query }: RouteCall): Reply {
  if (query.get('verbose') !== 'true') return new Reply('', identity, 204);
  return new Reply(JSON.stringify({ version: INFLUX_VERSION }), identity);
}

function health(): Reply {
  const body = { name: 'twinscope', message: 'ready for writes', status: 'pass', checks: [], version: INFLUX_VERSION };
  return new Reply(JSON.stringify(body), identity);
}

/** What a sender of line protocol calls on InfluxDB 1, 2 or 3. */
export function influxRoutes(services: Services): Route[] {
  const { telemetry } = services.store;
  const writer = new LineWriter(telemetry, services);
  const check = { method: 'GET', access: 'public', limits: 'noData' } as const;
  return [
    ...influxWriteRoutes(writer),
    ...influxQueryRoutes(writer, telemetry),
    { ...check, name: 'InfluxPing', path: '/ping', protocol: influx1, handle: ping },
    { ...check, name: 'InfluxHealth', path: '/health', protocol: influx2, handle: health },
  ];
}
