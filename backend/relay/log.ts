/**
 * Writes one line as Grafana's plugin host reads them. It has no timestamp, since the host adds its own and demotes a
 * line whose time lacks exactly six fraction digits; a line past 64 KiB is demoted too.
 */
export function log(level: 'info' | 'warn' | 'error', message: string): void {
  process.stderr.write(`${JSON.stringify({ '@level': level, '@message': message.slice(0, 8000) })}\n`);
}
