import { z } from 'zod';
import { measureTypeNames, telemetryReadings } from '../contract/imports';
import { parseIsoTime } from '../contract/time';
import { dateOrders, DEFAULT_TABLE, epochUnits, exportFormats, repeatedHours } from './choices';

const lowerCase = z.string().trim().toLowerCase();

const list = z.string().transform((text) => text.split(',').map((item) => item.trim()));

/** Repeated `NAME=VALUE` options. */
export function pairs<Value>(
  form: string,
  pattern: RegExp,
  value: z.ZodType<Value, string>,
): z.ZodType<Map<string, Value>> {
  const pair = z
    .string()
    .regex(pattern, `expected ${form}`)
    .transform((text) => pattern.exec(text)!.slice(1))
    .pipe(z.tuple([z.string(), value]));
  return z
    .array(pair)
    .default([])
    .transform((entries) => new Map(entries));
}

const character = z
  .string()
  .transform((text) => (/^(tab|\\t)$/i.test(text) ? '\t' : text))
  .pipe(z.string().regex(/^[^"\r\n]$/, 'expected one character, or "tab"'));

export const repeatableOptions: readonly string[] = ['as', 'dimension', 'gap'];

/** The flags of `twinscope import` for telemetry, as the route takes them. */
export const importOptions = z
  .strictObject({
    database: z.string().optional(),
    table: z.string().default(DEFAULT_TABLE),
    dryRun: z.stringbool().default(false),
    overwrite: z.stringbool().default(false),
    columns: list.optional(),
    /** The types that an UNLOAD's metadata declares for `columns`. */
    types: list.pipe(z.array(lowerCase.pipe(z.enum(measureTypeNames)))).optional(),
    as: pairs('--as COLUMN=READING', /^(.+)=([^=]+)$/s, lowerCase.pipe(z.enum(telemetryReadings))),
    dimension: pairs('--dimension NAME=VALUE', /^([^=]+)=(.+)$/s, z.string()),
    measureName: z.string().min(1).optional(),
    timezone: z.string().optional(),
    repeatedHour: z.enum(repeatedHours).optional(),
    dateOrder: z.enum(dateOrders).optional(),
    timeUnit: z.enum(epochUnits).optional(),
    decimal: z.enum(['.', ',']).optional(),
    delimiter: character.optional(),
    escape: character.optional(),
    headerLine: z.coerce.number().int().min(1).optional(),
    encoding: z.string().optional(),
    /** Of a workbook: its name, or its place from 1. */
    sheet: z.string().min(1).optional(),
    /** How a tag names its asset and its measure, such as `{asset}_{property}`. */
    tags: z.string().optional(),
    /** Further cells that mean no value, such as -9999. */
    gap: z.array(z.string().trim().min(1)).default([]),
    /** The cells of a column of qualities that vouch for a value. */
    goodQuality: list.optional(),
    /** The file's name, which is the asset of measures that have no other. */
    name: z.string().optional(),
  })
  .refine(({ database, dryRun }) => database !== undefined || dryRun, { path: ['database'], error: 'is required' });

export type ImportOptions = z.output<typeof importOptions> & {
  /** Knows the header of a table that is no telemetry, such as a list of equipment. */
  readonly isHeader?: (cells: readonly string[]) => boolean;
};

const instant = z
  .string()
  .transform(parseIsoTime)
  .pipe(z.bigint({ error: 'expected a time such as 2025-03-04 or 2025-03-04T10:00:00Z' }));

export const exportOptions = z.strictObject({
  database: z.string(),
  table: z.string().default(DEFAULT_TABLE),
  format: z.enum(exportFormats).default('csv'),
  /** Included. */
  from: instant.optional(),
  /** Not included. */
  to: instant.optional(),
});

export type ExportOptions = z.output<typeof exportOptions>;
