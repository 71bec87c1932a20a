// Of InfluxQL, only what a sender runs before its first write.

import type { Caller } from '../../contract/access';
import { TwinscopeError } from '../../contract/error';
import type { LineWriter } from '../../ingest/line-protocol/line-writer';
import { quoted } from '../../store/catalog/rules';
import type { Telemetry } from '../../store/telemetry';
import { bodyText } from '../body';
import type { Route, RouteCall } from '../route';
import { addressedDatabase } from './database';
import { influx1 } from './protocol';

const LONGEST_STATEMENT = 1000;

const SHOW_DATABASES = /^show\s+databases$/i;
const CREATE_DATABASE = /^create\s+database\s+(?:"([^"]*)"|(\w+))(?:\s+with\s(.*))?$/is;
/** The settings of a retention policy that ask for nothing: no end to the data, replicas, shards, a name. */
const IDLE_SETTING =
  /\b(?:shard\s+duration\s+\w+|duration\s+(?:inf|0[a-z]*)\b|replication\s+\d+|name\s+(?:"[^"]*"|\w+))/gi;

function statementOf({ query, body }: RouteCall): string {
  const statement = query.get('q') ?? new URLSearchParams(bodyText(body)).get('q');
  if (!statement) throw new TwinscopeError('invalid', 'the parameter "q" must hold a statement');
  return statement.trim().replace(/;$/, '').trim();
}

function unsupported(statement: string): TwinscopeError {
  const known = 'of InfluxQL, Twinscope runs only CREATE DATABASE and SHOW DATABASES, one at a time';
  return new TwinscopeError('unsupported', `cannot run ${quoted(statement)}: ${known}; read with "twinscope query"`);
}

export function influxQueryRoutes(writer: LineWriter, telemetry: Telemetry): Route[] {
  function showDatabases(caller: Caller): object {
    // A token that may only send learns no name but those that it was given.
    if (!caller.limits) caller.require('read', 'SHOW DATABASES');
    const names = telemetry.databaseNames().filter((name) => caller.reachesDatabase(name));
    return { series: [{ name: 'databases', columns: ['name'], values: names.map((name) => [name]) }] };
  }

  async function run(caller: Caller, statement: string): Promise<object> {
    if (SHOW_DATABASES.test(statement)) return showDatabases(caller);
    const create = statement.length <= LONGEST_STATEMENT ? CREATE_DATABASE.exec(statement) : null;
    if (!create) throw unsupported(statement);
    const [, inQuotes, bare, settings = ''] = create;
    const database = addressedDatabase(caller, inQuotes ?? bare!);
    const unmet = settings.replace(IDLE_SETTING, '').trim();
    if (unmet !== '') {
      const advice = "leave it out, and set a retention with Timestream's UpdateTable";
      throw new TwinscopeError('unsupported', `CREATE DATABASE cannot apply ${quoted(unmet)}; ${advice}`);
    }
    await writer.ensure(database);
    return {};
  }

  return (['GET', 'POST'] as const).map((method) => ({
    name: 'InfluxQuery',
    method,
    path: '/query',
    access: 'ingest',
    limits: 'checked',
    protocol: influx1,
    async handle(call) {
      const statement = statementOf(call);
      // Any web page can make a browser send a GET, and with no Origin to refuse it by.
      if (method === 'GET' && /^create\b/i.test(statement)) {
        throw new TwinscopeError('invalid', 'send CREATE DATABASE with POST');
      }
      return { results: [{ statement_id: 0, ...(await run(call.caller, statement)) }] };
    },
  }));
}
