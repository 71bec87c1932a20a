import { createHash } from 'node:crypto';
import { nameFault, quotas } from '../../store/catalog/rules';
import { MEASUREMENT, type Dimension } from '../../store/record';
import type { Series } from '../../store/telemetry';
import type { StoredType } from './datatypes';

// Where a metric is stored. Its folder is a dimension, since a table has only so many measure names. Its type is the
// measurement, since that lets one device's `Status` be a number and another's a text.

/** `group/node` or `group/node/device`. */
export const ASSET = 'assetId';
/** `/Line 1/Motor`. Every series has one, or a metric at the top would pass for its namesake in a folder. */
export const FOLDER = 'folder';
export const TOP_FOLDER = '/';

const MEASUREMENT_PREFIX = 'sparkplug.';
/** So many UTF-16 units fit a measure's name, with a digest. */
const NAME_START = 60;

/** A metric's place within its node or device. */
export interface MetricPlace {
  readonly folder: string;
  readonly measureName: string;
}

/** The name as it is, unless the store reserves it or it is too long. */
export function measureNameFor(name: string): string {
  if (!nameFault('measure name', name, quotas.measureNameBytes)) return name;
  const digest = createHash('sha256').update(name).digest('hex').slice(0, 8);
  return `_${name.slice(0, NAME_START).replace(/\p{Surrogate}/gu, '')}_${digest}`;
}

/** A `/` in a name parts folders. */
export function splitPath(path: string): { readonly folder: string; readonly name: string } {
  const slash = path.lastIndexOf('/');
  if (slash <= 0 || slash === path.length - 1) return { folder: TOP_FOLDER, name: path };
  return { folder: TOP_FOLDER + path.slice(0, slash), name: path.slice(slash + 1) };
}

export function placeKey({ folder, measureName }: MetricPlace): string {
  return JSON.stringify([folder, measureName]);
}

export function dimensionsOfMetric(assetId: string, folder: string, type: StoredType): Dimension[] {
  return [
    { name: ASSET, value: assetId },
    { name: FOLDER, value: folder },
    { name: MEASUREMENT, value: MEASUREMENT_PREFIX + type.toLowerCase() },
  ];
}

/** Whose a stored series is, if it is a metric's. */
export function metricOfSeries({
  dimensions,
  measureName,
  type,
}: Series): (MetricPlace & { readonly assetId: string; readonly type: StoredType }) | undefined {
  const [assetId, folder] = [dimensions.get(ASSET), dimensions.get(FOLDER)];
  const isMetric = dimensions.size === 3 && dimensions.get(MEASUREMENT) === MEASUREMENT_PREFIX + type.toLowerCase();
  return isMetric && assetId && folder && type !== 'TIMESTAMP' ? { assetId, folder, measureName, type } : undefined;
}
