import { z } from 'zod';
import { equipmentReadings } from '../../contract/imports';
import { validate } from '../../contract/schema';
import { memberName } from '../../twin/specs';
import { importOptions, pairs, type ImportOptions } from '../options';

/** The parameters that say how a file's rows are laid out, and mean the same for telemetry and for a model. */
const LAYOUT: readonly string[] = ['encoding', 'sheet', 'decimal', 'delimiter', 'escape', 'headerLine'];

const ownOptions = z.strictObject({
  as: pairs('--as COLUMN=READING', /^(.+)=([^=]+)$/s, z.string().trim().toLowerCase().pipe(z.enum(equipmentReadings))),
  prune: z.stringbool().default(false),
  /** The component that takes the columns of an equipment list. */
  component: memberName.optional(),
  /** The properties of DTDL that are time series. */
  series: z
    .string()
    .transform((text) => new Set(text.split(',').map((name) => name.trim())))
    .optional(),
});

export type ModelOptions = z.output<typeof ownOptions> & { readonly layout: ImportOptions };

/** A request's query string. A parameter that may repeat is a list. */
export type ImportParameters = Readonly<Record<string, string | readonly string[] | undefined>>;

export const isLayoutParameter = (name: string): boolean => LAYOUT.includes(name);

export const isModelParameter = (name: string): boolean => Object.hasOwn(ownOptions.shape, name);

/** `headerLine` is `--header-line`. */
export const flagOf = (parameter: string): string => `--${parameter.replace(/[A-Z]/g, '-$&').toLowerCase()}`;

export function layoutOptionsOf(parameters: ImportParameters): ImportOptions {
  const layout = Object.entries(parameters).filter(([name]) => isLayoutParameter(name));
  return validate(importOptions, { ...Object.fromEntries(layout), dryRun: 'true' });
}

export function modelOptionsOf(parameters: ImportParameters): ModelOptions {
  const own = Object.entries(parameters).filter(([name]) => !isLayoutParameter(name));
  return { ...validate(ownOptions, Object.fromEntries(own)), layout: layoutOptionsOf(parameters) };
}
