export { DEFAULT_TABLE } from '../store/record';

export const dateOrders = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof dateOrders)[number];

export const epochUnits = ['s', 'ms', 'us', 'ns', 'excel'] as const;
export type EpochUnit = (typeof epochUnits)[number];

export const repeatedHours = ['first', 'second'] as const;

export const exportFormats = ['csv', 'parquet'] as const;
