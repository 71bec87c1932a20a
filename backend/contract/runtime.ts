import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { Limits } from './limits';

/** What every long-lived part of the server is given. */
export interface Runtime {
  readonly limits: Limits;
  readonly log: Logger;
  /** Each part registers its own metrics here, named `twinscope_*`. */
  readonly metrics: Registry;
}
