// The executable that Grafana launches. It never waits for the backend: a first start that fails is not retried.
import { ServerCredentials } from '@grpc/grpc-js';
import { createGrpcServer } from './grpc-server';
import { log } from './log';

/** Grafana kills the process two seconds after asking it to stop. */
const SHUTDOWN_GRACE_MS = 1000;
const PARENT_CHECK_MS = 5000;

if (process.env.grafana_plugin_type !== 'datasource') {
  process.stderr.write('This is the executable of a Grafana plugin: Grafana starts it.\n');
  process.exit(1);
}

process.on('uncaughtException', (error) => {
  log('error', error.stack ?? error.message);
  process.exit(1);
});
// Ctrl+C reaches Grafana's whole process group; Grafana then asks for the shutdown itself.
process.on('SIGINT', () => undefined);
// A Grafana that is killed sends no shutdown, so the relay exits when its parent is gone.
const parent = process.ppid;
setInterval(() => {
  if (process.ppid !== parent) process.exit(0);
}, PARENT_CHECK_MS);

const server = createGrpcServer(() => {
  server.tryShutdown(() => process.exit(0));
  setTimeout(() => process.exit(0), SHUTDOWN_GRACE_MS);
});

// Callers are not authenticated, so only loopback may call. TCP, unlike a socket file, needs no writable folder.
server.bindAsync('127.0.0.1:0', ServerCredentials.createInsecure(), (error, port) => {
  if (error) throw error;
  // The handshake of HashiCorp's go-plugin: its own version, Grafana's protocol version, and where to connect.
  process.stdout.write(`1|2|tcp|127.0.0.1:${port}|grpc\n`);
  log('info', `Twinscope relay started on Node ${process.version}`);
});
