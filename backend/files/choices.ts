export { dateOrders, type DateOrder } from '../contract/written-time';
export { DEFAULT_TABLE } from '../store/record';

export const epochUnits = ['s', 'ms', 'us', 'ns', 'excel'] as const;
export type EpochUnit = (typeof epochUnits)[number];

export const repeatedHours = ['first', 'second'] as const;

export const exportFormats = ['csv', 'parquet'] as const;
