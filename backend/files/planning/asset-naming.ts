import { splitUnitName } from '../cells/units';
import type { ImportOptions } from '../options';
import { quote } from '../report';
import { refuseFile } from './checks';
import type { ColumnProfile } from './column-profile';
import type { AssetNaming, NameDestinations } from './destinations';
import type { PlacedColumn } from './names';
import { ASSET_DIMENSION, assetOfFile, TagPattern } from './tags';
import type { ValueStyle } from './value-style';

/** With `--tags`, or with no dimension, the names of the measures tell the assets. */
export function assetNaming(
  columns: readonly PlacedColumn[],
  names: readonly string[],
  options: ImportOptions,
): AssetNaming | undefined {
  const dimensions = [
    ...columns.filter(({ role }) => role === 'dimension').map(({ name }) => name),
    ...options.dimension.keys(),
  ];
  if (dimensions.length > 0 && options.tags === undefined) return undefined;
  if (dimensions.includes(ASSET_DIMENSION))
    refuseFile(`--tags gives the dimension ${ASSET_DIMENSION}, but the rows have it already`);
  const tags = new TagPattern(options.tags);
  const ofFile = dimensions.length > 0 ? undefined : assetOfFile(options.name);
  const plainNames = names.filter((name) => !tags.split(splitUnitName(name).name));
  if (options.tags !== undefined && names.length > 0 && plainNames.length === names.length) {
    refuseFile(`--tags ${quote(options.tags)} fits no name in the file, such as ${quote(names[0]!)}`);
  }
  if (dimensions.length === 0 && ofFile === undefined && (plainNames.length > 0 || names.length === 0)) {
    const fix = 'give every row one with --dimension assetId=mixer-1, or name a column with --as COLUMN=dimension';
    const what =
      plainNames.length < names.length ? `${quote(plainNames[0]!)} names no asset` : 'no column says what was measured';
    refuseFile(`${what}, and a record needs a dimension; ${fix}`);
  }
  return { tags, ofFile };
}

/** Says where the assets came from, or which guess kept tags from naming any. */
export function namingNotices(
  columns: readonly PlacedColumn[],
  names: readonly string[],
  destinations: NameDestinations,
  options: ImportOptions,
): string[] {
  const { naming } = destinations;
  if (naming) {
    const { ofFile } = naming;
    if (ofFile === undefined || !names.some((name) => destinations.of(name).asset === ofFile)) return [];
    return [`took the file's name for the asset ${quote(ofFile)}; --dimension ${ASSET_DIMENSION}=NAME names another`];
  }
  const dimensions = columns.filter(({ role }) => role === 'dimension');
  const dotted = new TagPattern(undefined);
  const tag = names.find((name) => dotted.split(splitUnitName(name).name));
  if (
    tag === undefined ||
    options.dimension.size > 0 ||
    !dimensions.every(({ isGuessedDimension }) => isGuessedDimension)
  )
    return [];
  const reason = `since column ${quote(dimensions[0]!.label)} was taken for a dimension`;
  return [`kept names such as ${quote(tag)} whole, ${reason}; --tags '{asset}.{property}' splits them`];
}

export interface TypedName {
  readonly name: string;
  readonly profile: ColumnProfile;
  readonly style: ValueStyle;
}

/** Numbers keep a name that tags of several types share, as `PV` is in `FIC101.PV` and `XV102.PV`. */
export function claimNames(named: readonly TypedName[], destinations: NameDestinations, notices: string[]): void {
  const isNumber = ({ style }: TypedName): number => Number(style.type === 'DOUBLE' || style.type === 'BIGINT');
  const renamed = named
    .filter(({ profile }) => profile.hasValue)
    .toSorted((a, b) => isNumber(b) - isNumber(a))
    .filter(({ name, style }) => destinations.claim(name, style.type));
  if (renamed.length === 0) return;
  const { name } = renamed[0]!;
  const more = renamed.length > 1 ? `, and so for ${renamed.length - 1} more` : '';
  const stored = quote(destinations.of(name).measureName);
  notices.push(
    `${quote(name)} is the measure ${stored}, since another asset has that property with another type${more}`,
  );
}
