// What three widespread kinds of device publish beside their readings. A short rule spells all of this out, so a user can
// read it there and change it.

export const deviceKinds = ['zigbee2mqtt', 'tasmota', 'shelly'] as const;

export type DeviceKind = (typeof deviceKinds)[number];

/** How a kind of device lays out its messages. */
export interface Conventions {
  /** The expression that gives the readings, if they are not the whole payload. */
  readonly source?: string;
  /** What a message with readings satisfies. */
  readonly where?: string;
  /** Keys and measures that say nothing of what is measured. */
  readonly ignored?: readonly string[];
  /** `unreliable`: the payload's time counts where it can be placed, and otherwise that of receipt. */
  readonly clock?: 'none' | 'unreliable';
  /** Only JSON objects hold readings. */
  readonly skipsBareValues?: boolean;
}

const zigbee2mqtt: Conventions = {
  where: "NOT regexp_matches(topic(), '/(bridge|set|get|availability)(/|$)')",
  ignored: ['last_seen', 'elapsed', 'device', 'update', 'update_available'],
  // A new state can come with an unchanged `last_seen`, and two values cannot share a time.
  clock: 'none',
};

const tasmota: Conventions = {
  where: String.raw`NOT regexp_matches(topic(), '(^|/)cmnd/|/(LWT|INFO\d|RESULT|STATUS\d*|UPGRADE|LOGGING|HASS_STATE)$')`,
  // prettier-ignore
  ignored: [
    'TotalStartTime', 'Id', 'TempUnit', 'PressureUnit', 'SpeedUnit', 'Uptime', 'Heap', 'SleepMode', 'Sleep', 'LoadAvg',
    'MqttCount', 'Berry', 'Hostname', 'IPAddress', 'AP', 'SSId', 'BSSId', 'Wifi_Channel', 'Wifi_Mode', 'LinkCount',
    'Downtime',
  ],
  // `Time` has no offset by default, and is in 1970 until the device reaches a time server.
  clock: 'unreliable',
};

// prettier-ignore
const SHELLY_BOOKKEEPING = [
  'id', 'source', 'tag', 'by_minute', 'minute_ts', 'counts', 'timer_started_at', 'sys', 'cloud', 'mqtt', 'ws', 'ble',
  'eth', 'sta_ip', 'sta_ip6', 'ssid', 'bssid', 'wifi_status',
];

/** The first generation, and the `status` topics of the later ones. */
const shellyTopics: Conventions = {
  where: "NOT regexp_matches(topic(), '/(command|set|announce|info|settings|debug|rpc|ext_temperatures\\w*)(/|$)')",
  ignored: SHELLY_BOOKKEEPING,
  clock: 'none',
};

const shellyNotifications: Conventions = {
  source: 'params',
  where: "method IN ('NotifyStatus', 'NotifyFullStatus')",
  ignored: SHELLY_BOOKKEEPING,
  // A battery device reports as it wakes, before its clock is set.
  clock: 'unreliable',
};

function isShellyNotification(levels: readonly string[]): boolean {
  return levels.slice(-2).join('/') === 'events/rpc';
}

/** The kind of device whose default topics have these levels. */
export function kindOfTopics(levels: readonly string[]): DeviceKind | undefined {
  if (levels[0] === 'zigbee2mqtt') return 'zigbee2mqtt';
  if (levels[0] === 'stat' || levels.includes('tele')) return 'tasmota';
  const isShelly = /^shell(?:y|ies)/.test(levels[0]!);
  const namesComponent = levels.at(-2) === 'status' && /^[a-z\d]+:\d+$/.test(levels.at(-1)!);
  return isShelly || namesComponent || isShellyNotification(levels) ? 'shelly' : undefined;
}

export function conventionsOf(kind: DeviceKind, levels: readonly string[]): Conventions {
  if (kind === 'shelly') return isShellyNotification(levels) ? shellyNotifications : shellyTopics;
  return kind === 'tasmota' ? tasmota : zigbee2mqtt;
}

/** All that a kind of device publishes under its default topics. */
export interface Preset {
  /** By the last part of the rule's name. */
  readonly readings: Readonly<Record<string, { readonly pattern: string; readonly conventions: Conventions }>>;
  /** The rules for a device's last will, likewise, each with the expression of its asset. */
  readonly wills: Readonly<Record<string, { readonly sql: string; readonly asset: string }>>;
}

/** Stores the boolean `online`, and ends some measures when it turns false. */
function selectOnline(word: string, gaps: string): string {
  const online = `CASE lower(${word}) WHEN 'online' THEN true WHEN 'offline' THEN false END AS online`;
  return `SELECT ${online}, CASE lower(${word}) WHEN 'offline' THEN ${gaps} END AS ended`;
}

// A Tasmota or a Shelly on a battery goes offline after each reading, so only the measures of mains devices are ended.
const TASMOTA_GAPS = "gaps('ENERGY', 'POWER')";
const SHELLY_GAPS = "gaps('relay', 'switch', 'light', 'roller', 'cover', 'em', 'pm1')";
const SELECT_SHELLY_ONLINE = `SELECT * AS online, CASE * WHEN false THEN ${SHELLY_GAPS} END AS ended`;

export const presets: Readonly<Record<DeviceKind, Preset>> = {
  zigbee2mqtt: {
    // A device's name may have slashes. A bare value below a device repeats a key of its JSON.
    readings: { state: { pattern: 'zigbee2mqtt/{asset...}', conventions: { ...zigbee2mqtt, skipsBareValues: true } } },
    wills: {
      online: {
        sql: `${selectOnline("nanvl(get(*, 'state'), *)", 'gaps()')} FROM 'zigbee2mqtt/#' WHERE endswith(topic(), '/availability')`,
        asset: 'topic(2, -2)',
      },
    },
  },
  tasmota: {
    readings: {
      tele: {
        pattern: 'tele/{asset}/+',
        conventions: { ...tasmota, where: "topic(3) IN ('SENSOR', 'STATE', 'ENERGY')" },
      },
      power: {
        pattern: 'stat/{asset}/{property}',
        conventions: { where: "startswith(topic(3), 'POWER')", clock: 'none' },
      },
    },
    wills: { online: { sql: `${selectOnline('*', TASMOTA_GAPS)} FROM 'tele/+/LWT'`, asset: 'topic(2)' } },
  },
  shelly: {
    readings: {
      gen1: {
        pattern: 'shellies/{asset}/#',
        conventions: { ...shellyTopics, ignored: [...SHELLY_BOOKKEEPING, 'online'] },
      },
      gen2: { pattern: '{asset}/events/rpc', conventions: shellyNotifications },
    },
    wills: {
      gen1_online: { sql: `${SELECT_SHELLY_ONLINE} FROM 'shellies/+/online'`, asset: 'topic(2)' },
      gen2_online: {
        sql: `${SELECT_SHELLY_ONLINE} FROM '+/online' WHERE startswith(topic(1), 'shelly')`,
        asset: 'topic(1)',
      },
    },
  },
};
