import { FieldType, type DataFrame, type Field } from '@grafana/data';
import { groupBy } from '../../../backend/contract/maps';
import { isSeries } from './frames';
import { withPlotValues } from './plot-values';

/** More lines than this cannot be told apart, and slow the page. */
const MOST_LINES = 100;
const MOST_CHARTS = 24;
const MOST_TIMELINE_ROWS = 100;

/** Series that share an axis. */
export interface LinePanel {
  readonly key: string;
  readonly title: string;
  readonly frames: readonly DataFrame[];
}

/** How a result's series are drawn: numbers as lines, and text and booleans as the rows of a timeline. */
export interface Panels {
  readonly charts: readonly LinePanel[];
  readonly states: readonly DataFrame[];
}

export function valueField({ fields }: DataFrame): Field | undefined {
  return fields.find(({ type }) => type !== FieldType.time);
}

/** What a series measures. A SQL result may tell that by a label, where all its fields have one name. */
function quantityOf(frame: DataFrame): string {
  const { labels, name = '' } = valueField(frame) ?? {};
  return labels?.propertyName ?? labels?.measure_name ?? name;
}

/** Without a unit, only the name says that two series have one scale. */
function axisOf(frame: DataFrame): string {
  const unit = valueField(frame)?.config.unit;
  return unit ? `unit ${unit}` : `name ${quantityOf(frame)}`;
}

function holds(...types: FieldType[]): (frame: DataFrame) => boolean {
  return (frame) => isSeries(frame) && types.some((type) => type === valueField(frame)?.type);
}

export function panelsOf(frames: readonly DataFrame[]): Panels {
  const lines = withPlotValues(frames.filter(holds(FieldType.number)).slice(0, MOST_LINES));
  const charts = [...groupBy(lines, axisOf)].slice(0, MOST_CHARTS).map(([key, frames]) => {
    return { key, title: [...new Set(frames.map(quantityOf))].join(', '), frames };
  });
  return { charts, states: frames.filter(holds(FieldType.string, FieldType.boolean)).slice(0, MOST_TIMELINE_ROWS) };
}

export function seriesCountOf({ charts, states }: Panels): number {
  return charts.reduce((sum, { frames }) => sum + frames.length, states.length);
}
