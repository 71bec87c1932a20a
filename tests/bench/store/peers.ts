import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { eventually, freePort } from '../../support/server';
import { startInfluxd } from '../../support/influxd';
import { send } from './measure';
import { idOf, loadsOf, seriesOf, valueOf } from './readings';

async function launch(command, args, readyUrl) {
  const child = spawn(command, args, { stdio: 'ignore' });
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const stop = () => child.kill() && exited;
  await eventually(() => send(readyUrl, { method: 'GET' })).catch(async (error) => {
    await stop();
    throw error;
  });
  return { pid: child.pid, stop };
}

/** InfluxDB's line protocol, which both peers take. */
function linesOf({ groupOf, timeOf }, series, step) {
  return series
    .map((one) => `temperature,grp=g${groupOf(one)},id=${idOf(one)} value=${valueOf(one, step)} ${timeOf(step)}`)
    .join('\n');
}

/** The tag that selects a query's series, if it is not for all. */
function tagOf({ size, groupOf }, { series }) {
  if (series.length === size) return undefined;
  return series.length === 1 ? ['id', idOf(series[0])] : ['grp', `g${groupOf(series[0])}`];
}

export async function startInflux(fleet, data) {
  const { stepMs, timeOf } = fleet;
  const { url, ...process } = await startInfluxd(data);
  const ask = (q) => send(`${url}/query?${new URLSearchParams({ db: 'bench', epoch: 'ms', q })}`);
  await ask('CREATE DATABASE bench');
  return {
    name: 'InfluxDB',
    fleet,
    data,
    ...process,
    write: (series, step) => send(`${url}/write?db=bench&precision=ms`, { body: linesOf(fleet, series, step) }),
    read(query) {
      const { kind, fromStep, toStep, bucketSteps } = query;
      const tag = tagOf(fleet, query);
      const where = `time >= ${timeOf(fromStep)}ms AND time < ${timeOf(toStep)}ms${tag ? ` AND ${tag[0]} = '${tag[1]}'` : ''}`;
      const selected = { raw: 'value', buckets: 'mean(value)', latest: 'last(value)' }[kind];
      const buckets = kind === 'buckets' ? `, time(${bucketSteps * stepMs}ms)` : '';
      return ask(`SELECT ${selected} FROM temperature WHERE ${where} GROUP BY id${buckets}`);
    },
    parse: (reply) =>
      new Map(JSON.parse(reply).results[0].series.map(({ tags, values }) => [seriesOf(tags.id), values])),
  };
}

export async function startVictoria(fleet, data) {
  const { stepMs, timeOf } = fleet;
  const address = `127.0.0.1:${await freePort()}`;
  const url = `http://${address}`;
  const flags = [
    `-httpListenAddr=${address}`,
    `-storageDataPath=${data}`,
    '-retentionPeriod=10y',
    '-search.disableCache',
    '-search.latencyOffset=1ms',
  ];
  const get = (route, parameters = {}) => send(`${url}${route}?${new URLSearchParams(parameters)}`, { method: 'GET' });
  return {
    name: 'VictoriaMetrics',
    fleet,
    data,
    ...(await launch('victoria-metrics', flags, `${url}/health`)),
    write: (series, step) => send(`${url}/write?precision=ms`, { body: linesOf(fleet, series, step) }),
    /** Imports steps of all series, in order of time. */
    async load(fromStep, toStep) {
      for (const steps of loadsOf(fleet, fromStep, toStep)) {
        const timestamps = JSON.stringify(steps.map(timeOf));
        const lines = fleet.all.map((one) => {
          const metric = JSON.stringify({
            __name__: 'temperature_value',
            grp: `g${fleet.groupOf(one)}`,
            id: idOf(one),
          });
          const values = JSON.stringify(steps.map((step) => valueOf(one, step)));
          return `{"metric":${metric},"values":${values},"timestamps":${timestamps}}`;
        });
        await send(`${url}/api/v1/import`, { body: lines.join('\n') });
      }
    },
    settle: () => get('/internal/force_flush'),
    /** Merges all that is stored. The call only starts that. */
    async merge() {
      await get('/internal/force_merge');
      await setTimeout(1000);
      await eventually(async () => assert.match(String(await get('/metrics')), /^vm_active_force_merges 0$/m));
    },
    read(query) {
      const { kind, fromStep, toStep, bucketSteps, aggregate = 'avg' } = query;
      const tag = tagOf(fleet, query);
      const metric = `temperature_value${tag ? `{${tag[0]}="${tag[1]}"}` : ''}`;
      // A window here ends at its time and leaves out its start, so each is asked for at a bucket's last millisecond.
      const before = (step) => (timeOf(step) - 1) / 1000;
      const end = before(toStep);
      if (kind === 'raw') return get('/api/v1/export', { 'match[]': metric, start: before(fromStep), end });
      if (kind === 'latest') return get('/api/v1/query', { query: `last_over_time(${metric}[1h])`, time: end });
      const step = `${bucketSteps * stepMs}ms`;
      return get('/api/v1/query_range', {
        query: `${aggregate}_over_time(${metric}[${step}])`,
        start: before(fromStep + bucketSteps),
        end,
        step,
      });
    },
    parse(reply, { kind, bucketSteps }) {
      if (kind === 'raw') {
        const blocks = reply
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line));
        const points = blocks.flatMap(({ timestamps, values }) => timestamps.map((time, at) => [time, values[at]]));
        return new Map([[seriesOf(blocks[0].metric.id), points.sort(([a], [b]) => a - b)]]);
      }
      const pointOf = ([seconds, value]) => [Math.round(seconds * 1000) + 1 - bucketSteps * stepMs, Number(value)];
      const { result } = JSON.parse(reply).data;
      return new Map(result.map(({ metric, value, values = [value] }) => [seriesOf(metric.id), values.map(pointOf)]));
    },
  };
}
