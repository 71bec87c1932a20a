// Usage: http-server.ts DATA bypass|express. Sends its URL to its parent, and stops when the parent disconnects.
import { once } from 'node:events';
import { loadConfig } from '../../../backend/server/config';
import { startServer } from '../../../backend/server/server';
import { listenThroughExpress } from '../../http/express-only';

const [data, way] = process.argv.slice(2);
const config = { ...loadConfig(undefined), logLevel: 'silent' };
const server = await startServer({ data, host: '127.0.0.1', port: 0, tokens: {}, config });
const listener = way === 'express' ? await listenThroughExpress(server) : undefined;
process.send(listener ? `http://127.0.0.1:${listener.port}` : server.url);

await once(process, 'disconnect');
await listener?.close();
await server.close();
