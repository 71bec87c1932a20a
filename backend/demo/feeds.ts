import { productionAt, SLOT_MINUTES } from './production';
import { sensorsAt, type AssetReport } from './simulation';

const DAY_MS = 86_400_000;

/** A part of the plant's telemetry, with a topic, a rule and a history of its own. */
export interface Feed {
  readonly readingsAt: (time: number) => readonly AssetReport[];
  readonly measures: readonly string[];
  /** The measures that are sent only when they change. */
  readonly onChange: readonly string[];
  /** The last level of the topic `plant/ASSET_ID/...`. */
  readonly topic: string;
  readonly ruleName: string;
  readonly ruleDescription: string;
  /** A series that has a point at every step, and so tells how far the feed has been written. */
  readonly witness: { readonly assetId: string; readonly measureName: string };
  readonly historyStepMs: number;
  /** How far back the first start writes history, and how far back a later one fills in what was missed. */
  readonly firstHistoryMs: number;
  readonly catchUpMs: number;
}

export const sensors: Feed = {
  readingsAt: sensorsAt,
  measures: ['Temperature', 'RPM', 'State', 'Level', 'FlowRate', 'Humidity', 'alarm_status'],
  onChange: ['alarm_status'],
  topic: 'telemetry',
  ruleName: 'cookie_plant',
  ruleDescription: 'Stores the live values of the demo plant.',
  witness: { assetId: 'oven-c', measureName: 'Temperature' },
  historyStepMs: 30_000,
  firstHistoryMs: DAY_MS,
  catchUpMs: DAY_MS,
};

export const production: Feed = {
  readingsAt: productionAt,
  measures: ['Energy', 'Running', 'Mode'],
  onChange: ['Running', 'Mode'],
  topic: 'production',
  ruleName: 'cookie_plant_production',
  ruleDescription: 'Stores the meter readings and the packers’ states of the demo plant.',
  witness: { assetId: 'main-meter', measureName: 'Energy' },
  historyStepMs: SLOT_MINUTES * 60_000,
  firstHistoryMs: 14 * DAY_MS,
  // A hole would hide the meter's resets, and count a packer as running throughout.
  catchUpMs: Infinity,
};

/** Gives the readings to report at each time in turn. */
export type Reporter = (time: number) => AssetReport[];

export function createReporter({ readingsAt, onChange }: Feed): Reporter {
  const lastSent = new Map<string, unknown>();
  return (time) =>
    readingsAt(time).flatMap(({ assetId, values }) => {
      const due = Object.entries(values).filter(
        ([name, value]) => !onChange.includes(name) || lastSent.get(`${assetId} ${name}`) !== value,
      );
      for (const [name, value] of due) if (onChange.includes(name)) lastSent.set(`${assetId} ${name}`, value);
      return due.length > 0 ? [{ assetId, values: Object.fromEntries(due) }] : [];
    });
}
