import { z } from 'zod';

/** The `connectors` section of the configuration file. */
export const connectorsConfig = z.array(z.never()).default([]);

export type ConnectorsConfig = z.output<typeof connectorsConfig>;
