import type { FileKind } from '../../../backend/contract/imports';
import { optionsOf, type Option } from '../../editor/options';

/** A parameter of the import, with its control. */
export interface Setting {
  readonly name: string;
  readonly label: string;
  readonly hint: string;
  /** Absent: every kind takes it. */
  readonly kind?: FileKind;
  /** The first stands for no value. Absent: any text. */
  readonly options?: readonly Option[];
}

const auto: Record<'auto', [string]> = { auto: ['Auto'] };

export const sheet: Setting = { name: 'sheet', label: 'Sheet', hint: 'Its name, or its place from 1.' };

export const zone: Setting = {
  name: 'timezone',
  label: 'Time zone',
  kind: 'telemetry',
  hint: 'The zone of the times that state none.',
};

export const rarer: readonly Setting[] = [
  {
    name: 'dateOrder',
    label: 'Date order',
    kind: 'telemetry',
    hint: 'How to read 03/04/2025.',
    options: optionsOf({ ...auto, dmy: ['Day first'], mdy: ['Month first'], ymd: ['Year first'] }),
  },
  {
    name: 'timeUnit',
    label: 'Time unit',
    kind: 'telemetry',
    hint: 'What a time counts that is a number.',
    options: optionsOf({
      ...auto,
      s: ['Seconds'],
      ms: ['Milliseconds'],
      us: ['Microseconds'],
      ns: ['Nanoseconds'],
      excel: ['A spreadsheet’s days'],
    }),
  },
  {
    name: 'repeatedHour',
    label: 'Repeated hour',
    kind: 'telemetry',
    hint: 'Which pass is meant of the hour that clocks repeat in autumn.',
    options: optionsOf({ ...auto, first: ['First'], second: ['Second'] }),
  },
  {
    name: 'tags',
    label: 'Tags',
    kind: 'telemetry',
    hint: 'How a tag names its machine and its property, such as {asset}_{property}.',
  },
  {
    name: 'decimal',
    label: 'Decimal mark',
    hint: 'How to read 1,234.',
    options: optionsOf({ ...auto, '.': ['Point'], ',': ['Comma'] }),
  },
  { name: 'delimiter', label: 'Delimiter', hint: 'What separates the cells: one character, or the word tab.' },
  { name: 'headerLine', label: 'Header line', hint: 'The number of the line that names the columns.' },
  { name: 'encoding', label: 'Encoding', hint: 'For text that is not Unicode, such as windows-1250.' },
  {
    name: 'gap',
    label: 'No value',
    kind: 'telemetry',
    hint: 'A cell that means that there was no value, such as -9999.',
  },
  {
    name: 'overwrite',
    label: 'Stored values',
    kind: 'telemetry',
    hint: 'What becomes of a stored value for which the file has another.',
    options: optionsOf({ keep: ['Keep'], true: ['Replace'] }),
  },
];

export function flagOf({ name }: Setting): string {
  return `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
}

/** The server's messages name the command's flags. This names the page's controls in their place. */
export function withControlNames(message: string): string {
  return message.replace(/(--[a-z-]+)(?: (\w+|[.,]))?/g, (whole, flag: string, word: string | undefined) => {
    const setting = [sheet, zone, ...rarer].find((one) => flagOf(one) === flag);
    if (!setting) return whole;
    const option = setting.options?.find(({ value }) => value === word);
    return option ? `“${setting.label}: ${option.label}”` : `“${setting.label}”${whole.slice(flag.length)}`;
  });
}
