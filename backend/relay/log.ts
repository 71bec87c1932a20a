/** JSON may take six bytes for a character, and the host demotes a line past 64 KiB. */
const LONGEST_MESSAGE = 8000;

/**
 * Writes one line as Grafana's plugin host reads them. It has no timestamp, since the host adds its own and demotes a
 * line whose time lacks exactly six fraction digits.
 */
export function log(level: 'info' | 'warn' | 'error', message: string): void {
  process.stderr.write(`${JSON.stringify({ '@level': level, '@message': message.slice(0, LONGEST_MESSAGE) })}\n`);
}
