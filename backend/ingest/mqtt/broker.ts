import net, { type AddressInfo, type Socket } from 'node:net';
import tls from 'node:tls';
import { messageOf, TwinscopeError } from '../../contract/error';
import { limitError } from '../../contract/limits';
import type { Runtime } from '../../contract/runtime';
import type { Authorize } from './access';
import { Connection, LINGER_MS } from './connection';
import { Framer } from './framer';
import { Hub, type HubParts } from './hub';

export interface BrokerOptions {
  readonly host: string;
  /** 0 takes a free port. */
  readonly port: number;
  readonly tls?: { readonly cert: Buffer; readonly key: Buffer };
  readonly authorize: Authorize;
}

export interface Broker {
  readonly port: number;
  close(): Promise<void>;
}

async function listen(server: net.Server, { host, port }: BrokerOptions): Promise<number> {
  try {
    await new Promise<void>((resolve, reject) => server.once('error', reject).listen(port, host, resolve));
    return (server.address() as AddressInfo).port;
  } catch (error) {
    const inUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const reason = inUse
      ? 'the port is in use; stop what uses it, or choose another with --mqtt-port'
      : messageOf(error);
    throw new TwinscopeError('unavailable', `cannot listen for MQTT on ${host}:${port}: ${reason}`);
  }
}

/** The embedded broker's listener. */
export async function startBroker(options: BrokerOptions, parts: HubParts, runtime: Runtime): Promise<Broker> {
  const { limits } = runtime;
  const hub = new Hub(options.authorize, parts, runtime);
  await hub.start();
  const connections = new Set<Connection>();
  /** Also those still in their TLS handshake. */
  const sockets = new Set<Socket>();

  const refuseOversize = (bytes: number): never => {
    throw limitError(limits, 'mqttPacketBytes', `a packet of ${bytes} bytes is too large`);
  };
  const serve = (socket: Socket): void => {
    if (!server.listening) return void socket.destroy();
    const framer = new Framer(limits.mqttPacketBytes, refuseOversize);
    const connection = new Connection(socket, framer, parts.pipeline.backlog, limits);
    connections.add(connection);
    connection.on('close', () => connections.delete(connection));
    hub.serve(connection);
  };
  const server: net.Server = options.tls ? tls.createServer(options.tls, serve) : net.createServer(serve);
  server.on('connection', (socket: Socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
  });

  const close = async (): Promise<void> => {
    const closed = new Promise((resolve) => server.close(resolve));
    await hub.announce(false);
    await Promise.all([...connections].map((connection) => connection.finish()));
    await hub.close();
    for (const connection of connections) connection.destroy();
    const deadline = setTimeout(() => sockets.forEach((socket) => socket.destroy()), LINGER_MS);
    await closed;
    clearTimeout(deadline);
  };
  try {
    return { port: await listen(server, options), close };
  } catch (error) {
    await close();
    throw error;
  }
}
