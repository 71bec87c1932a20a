import type { FileRows } from '../readers/source';
import { detach } from '../readers/source';
import { quote } from '../report';
import type { Table } from '../../store/telemetry';
import { ColumnProfile } from './column-profile';
import { nameForOtherType } from './destinations';
import { isStateName, isValueName } from './names';
import type { ImportPlan, MeasureColumn } from './plan';
import type { Survey } from './survey';
import { isMostlyNumeric } from './value-style';

// A column such as `state` may hold numbers for one sensor and words for the next, as Home Assistant writes it. Only a
// further reading of the file can tell which sensor has which, since the survey does not know the dimensions yet.

function mayBeMixed({ name, type, declared, style }: MeasureColumn, profile: ColumnProfile, table?: Table): boolean {
  if (type || (declared ?? 'VARCHAR') !== 'VARCHAR' || !(isStateName(name) || isValueName(name))) return false;
  if (style.type === 'DOUBLE') return profile.count('text', 'onOrOff', 'boolean', 'time') > 0;
  const isStored = table?.measures.some((measure) => measure.name === name) ?? false;
  return style.type === 'VARCHAR' && !isStored && profile.count('fraction') > 0;
}

/** Where some series have only words in a column of numbers, gives a plan that stores those under a name of their own. */
export async function splitMixedColumns(
  plan: ImportPlan,
  survey: Survey,
  table: Table | undefined,
  read: () => AsyncIterable<FileRows>,
): Promise<ImportPlan> {
  const mixed = plan.measures.filter((column) => mayBeMixed(column, survey.profileOf(column), table));
  if (mixed.length === 0 || plan.namesMeasure || plan.dimensions.length === 0) return plan;

  const seriesOf = (cells: readonly string[]): string => plan.dimensions.map(({ at }) => cells[at] ?? '').join('\0');
  const profiles = new Map<string, ColumnProfile[]>();
  for await (const { rows } of read()) {
    for (const { cells, line } of rows) {
      const series = seriesOf(cells);
      if (!profiles.has(series))
        profiles.set(
          detach(series),
          mixed.map(() => new ColumnProfile()),
        );
      profiles.get(series)!.forEach((profile, place) => profile.add(cells[mixed[place]!.at] ?? '', line));
    }
  }

  const notices = [...plan.notices];
  const measures = plan.measures.flatMap((column): MeasureColumn[] => {
    if (!mixed.includes(column)) return [column];
    const [name, textName] = [column.name, nameForOtherType(column.name, 'VARCHAR')];
    const storedUnder = (measure: string): Set<string> => {
      const stored = table?.series().filter(({ measureName }) => measureName === measure) ?? [];
      return new Set(
        stored.map(({ dimensions }) => plan.dimensions.map((d) => dimensions.get(d.name) ?? '').join('\0')),
      );
    };
    const [storedNumbers, storedTexts] = [storedUnder(name), storedUnder(textName)];
    const bySeries = [...profiles].map(([series, all]) => ({ series, profile: all[mixed.indexOf(column)]! }));
    const holdsText = ({ series, profile }: (typeof bySeries)[number]): boolean =>
      storedTexts.has(series) ||
      (!storedNumbers.has(series) && profile.hasValue && !isMostlyNumeric(profile) && !profile.mostly('quantity'));
    const texts = new Set(bySeries.filter(holdsText).map(({ series }) => series));
    const hasNumbers =
      column.style.type === 'DOUBLE' || bySeries.some((one) => one.profile.hasValue && !holdsText(one));
    if (texts.size === 0 || !hasNumbers || plan.columns.some((other) => other.name === textName)) return [column];

    notices.push(
      `column ${quote(column.label)} holds numbers for some series and text for others; the text is the measure ${quote(textName)}`,
    );
    const marks = survey.profileOf(column).marks || column.style.marks;
    return [
      { ...column, style: { ...column.style, type: 'DOUBLE', marks }, takes: (cells) => !texts.has(seriesOf(cells)) },
      {
        ...column,
        name: textName,
        style: { ...column.style, type: 'VARCHAR', textHasGaps: true },
        takes: (cells) => texts.has(seriesOf(cells)),
      },
    ];
  });
  return { ...plan, measures, notices };
}
