import { Option, type Command } from 'commander';
import { TwinscopeError } from '../../contract/error';
import { frameFromJson } from '../../contract/frame-json';
import type { QueryResponse } from '../../contract/query';
import { Client, withServerOptions, type ServerAddress } from '../client';
import { formatFrame, outputFormats } from '../print-frame';

interface QueryOptions extends ServerAddress {
  readonly workspace?: string;
  readonly format: (typeof outputFormats)[number];
  readonly language?: 'partiql' | 'sql';
  readonly from: string;
  readonly to: string;
}

/** Every PartiQL statement has a MATCH, or at least names the graph; strings and comments do not count. */
function languageOf(statement: string, workspace: string | undefined): 'partiql' | 'sql' {
  const code = statement.replace(/'[^']*'|--.*|\/\*[\s\S]*?\*\//g, ' ');
  return workspace !== undefined || /\bEntityGraph\b|\bMATCH\s*(\(|\w+\s*=|ANY\b)/i.test(code) ? 'partiql' : 'sql';
}

async function query(statement: string, options: QueryOptions): Promise<void> {
  const { workspace, from, to, format, language = languageOf(statement, workspace) } = options;
  const queries = [{ refId: 'A', queryType: language === 'sql' ? 'sql' : 'graph', workspaceId: workspace, statement }];
  const { results } = await new Client(options).json<QueryResponse>('POST', '/api/query', { from, to, queries });
  if (results.A?.error !== undefined) throw new TwinscopeError('invalid', results.A.error);
  for (const frame of results.A?.frames.map(frameFromJson) ?? []) {
    process.stdout.write(formatFrame(frame, format));
    for (const { text } of frame.meta?.notices ?? []) console.error(`note: ${text}`);
  }
}

export function addQueryCommand(program: Command): void {
  withServerOptions(program.command('query'))
    .description('run a PartiQL or Timestream SQL statement and print its rows')
    .argument('<STATEMENT>')
    .option('--workspace <W>', 'the workspace, where the server has several')
    .addOption(new Option('--format <FORMAT>', 'how to print the rows').choices(outputFormats).default('table'))
    .addOption(new Option('--language <LANGUAGE>', 'by default, told from the statement').choices(['partiql', 'sql']))
    .option('--from <TIME>', 'the start of the range that SQL macros see', 'now-1h')
    .option('--to <TIME>', 'its end, and the time of latest()', 'now')
    .action(query);
}
