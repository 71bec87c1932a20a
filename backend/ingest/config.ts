import { z } from 'zod';

/** The `ingest` section of the configuration file. */
export const ingestConfig = z.strictObject({}).prefault({});

export type IngestConfig = z.output<typeof ingestConfig>;
