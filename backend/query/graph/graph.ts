import { z } from 'zod';
import type { Frame } from '../../contract/frame';
import { stringifyJson, type Json } from '../../contract/json';
import { limitError, type Limits } from '../../contract/limits';
import { validate } from '../../contract/schema';
import { cellToJson } from '../../graph/documents';
import type { GraphResult } from '../../graph/result';
import type { QueryHandler } from '../shared/context';
import { nodeGraph } from './node-graph';
import { runStatement, statementNotices } from '../shared/selection';
import { annotated } from '../shared/series-fields';
import { inferredField, tableMeta } from '../shared/table-fields';

export const graphModel = z.object({
  statement: z.string({ error: 'a graph query needs a PartiQL statement' }),
  format: z.enum(['table', 'nodeGraph']).default('table'),
});

const NUMBER_BYTES = 8;

function roughBytesOf(json: Json): number {
  if (typeof json === 'object') return stringifyJson(json).length;
  return typeof json === 'string' ? json.length : NUMBER_BYTES;
}

/** In a result a node is a mere reference; written out it takes a kilobyte or so. */
function boundedJson(limits: Limits): typeof cellToJson {
  let bytes = 0;
  return (type, cell) => {
    const json = cellToJson(type, cell);
    bytes += roughBytesOf(json);
    if (bytes <= limits.resultBytes) return json;
    throw limitError(limits, 'resultBytes', 'the result has too many bytes; select fields rather than whole nodes');
  };
}

function tableOf({ columns, rows }: GraphResult, limits: Limits): Frame {
  const toJson = boundedJson(limits);
  const fields = columns.map(({ name, type }, at) => {
    const field = inferredField(
      name,
      rows.map((row) => toJson(type, row[at] ?? null)),
    );
    return type === 'VALUE' ? field : { ...field, kind: 'json' as const };
  });
  const custom = { columnTypes: columns.map(({ type }) => type) };
  return { meta: { ...tableMeta(fields), custom }, fields };
}

export const graphQuery: QueryHandler = async (input, context) => {
  const { statement, format } = validate(graphModel, input);
  const result = await runStatement(statement, context, format === 'nodeGraph');
  const { frames, failures } =
    format === 'table' ? { frames: [tableOf(result, context.limits)] } : await nodeGraph(result, context);
  return { frames: annotated(frames, statementNotices(result), statement), failures };
};
