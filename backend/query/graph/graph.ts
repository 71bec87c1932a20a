import { z } from 'zod';
import type { Frame } from '../../contract/frame';
import { stringifyJson, type Json } from '../../contract/json';
import { limitError } from '../../contract/limits';
import { holdResultBytes } from '../../contract/result-memory';
import { validate } from '../../contract/schema';
import { cellToJson } from '../../graph/documents';
import type { GraphResult } from '../../graph/result';
import type { QueryContext, QueryHandler } from '../shared/context';
import { nodeGraph } from './node-graph';
import { runStatement, statementNotices } from '../shared/selection';
import { annotated } from '../shared/series-fields';
import { inferredField, tableMeta } from '../shared/table-fields';

export const graphModel = z.object({
  statement: z.string({ error: 'a graph query needs a PartiQL statement' }),
  format: z.enum(['table', 'nodeGraph']).default('table'),
});

const NUMBER_BYTES = 8;
/** Objects take more room than their JSON. */
const HEAP_BYTES_PER_BYTE = 2;

function roughBytesOf(json: Json): number {
  if (typeof json === 'object') return stringifyJson(json).length;
  return typeof json === 'string' ? json.length : NUMBER_BYTES;
}

/** In a result a node is a mere reference; written out it takes a kilobyte or so. */
function boundedJson({ limits, signal }: QueryContext): typeof cellToJson {
  const table = { bytes: 0 };
  return (type, cell) => {
    const json = cellToJson(type, cell);
    table.bytes += roughBytesOf(json);
    holdResultBytes(signal, table, table.bytes * HEAP_BYTES_PER_BYTE);
    if (table.bytes <= limits.resultBytes) return json;
    throw limitError(limits, 'resultBytes', 'the result has too many bytes; select fields rather than whole nodes');
  };
}

function tableOf({ columns, rows }: GraphResult, context: QueryContext): Frame {
  const toJson = boundedJson(context);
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
    format === 'table' ? { frames: [tableOf(result, context)] } : await nodeGraph(result, context);
  return { frames: annotated(frames, statementNotices(result), statement), failures };
};
