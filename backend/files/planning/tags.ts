import { TwinscopeError } from '../../contract/error';
import { quote } from '../report';

/** The dimension that names an asset, where the file has none. */
export const ASSET_DIMENSION = 'assetId';

export interface Tag {
  readonly asset: string;
  readonly property: string;
}

/** The last dot parts them. `PM2.5` and `Max. flow` are no tags. */
const DOTTED = /^(?<asset>.*[^\s.])\.(?<property>[\p{L}_][^.]*)$/su;
const LONGEST_TAG = 1024;

function compile(pattern: string): RegExp {
  const [before, first, between, second, after, ...more] = pattern.split(/\{(asset|property)\}/);
  if (after === undefined || more.length > 0 || first === second || between === '') {
    const form = 'it needs {asset} and {property} once each, with something between them, as in {asset}_{property}';
    throw new TwinscopeError('invalid', `--tags ${quote(pattern)} is no pattern: ${form}`);
  }
  const literal = (text = ''): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  // Where the separator occurs more than once, the asset takes the longer part.
  const group = (name?: string): string => (name === 'asset' ? '(?<asset>.+)' : '(?<property>.+?)');
  return new RegExp(`^${literal(before)}${group(first)}${literal(between)}${group(second)}${literal(after)}$`, 's');
}

/** How a name such as `P-101.Temp` tells an asset and its property. */
export class TagPattern {
  private readonly pattern: RegExp;

  constructor(given: string | undefined) {
    this.pattern = given === undefined ? DOTTED : compile(given);
  }

  split(name: string): Tag | undefined {
    const groups = name.length > LONGEST_TAG ? undefined : this.pattern.exec(name)?.groups;
    return groups && { asset: groups.asset!, property: groups.property! };
  }
}

/** `exports/Boiler 2.csv.gz` holds the readings of `Boiler 2`. */
export function assetOfFile(name: string | undefined): string | undefined {
  const asset = name
    ?.split(/[/\\]/)
    .at(-1)!
    .replace(/(?:\.[a-z][a-z\d]{1,6})?(?:\.gz)?$/i, '')
    .trim();
  return asset === '' || asset === '-' ? undefined : asset;
}
