import { randomBytes } from 'node:crypto';
import type { AedesOptions, Client, ConnectPacket, PublishPacket } from 'aedes';
import { isBasicIngest } from '../rules/basic-ingest';

/** What a client with this password may do: publish and subscribe, only subscribe, or nothing. */
export type Authorize = (password: string | undefined) => 'write' | 'read' | undefined;

/** Told of each writer, publish and subscription that was allowed. */
export interface AccessListener {
  onWriter(client: Client, packet: ConnectPacket): void;
  onPublish(client: Client, packet: PublishPacket): void;
  onSubscribe(client: Client): void;
}

/** Aedes's hooks for who may do what. */
export function accessHooks(authorize: Authorize, listener: AccessListener): AedesOptions {
  const grants = new WeakMap<Client, ReturnType<Authorize>>();
  return {
    preConnect(client, packet, done) {
      const grant = authorize(packet.password?.toString());
      grants.set(client, grant);
      if (grant === 'write') {
        listener.onWriter(client, packet);
      } else {
        // Under its own id, the client could end a writer's connection or session. It leaves no will and no session.
        Object.assign(packet, { clientId: `reader-${randomBytes(8).toString('hex')}`, clean: true, will: undefined });
      }
      done(null, true);
    },
    authenticate: (client, _username, _password, done) => done(null, grants.get(client) !== undefined),
    authorizePublish(client, packet, done) {
      if (!client || grants.get(client) !== 'write') return done(new Error('the read token may only subscribe'));
      if (packet.topic.startsWith('$SYS/')) return done(new Error('the $SYS topics are reserved'));
      if (isBasicIngest(packet.topic)) packet.retain = false;
      listener.onPublish(client, packet);
      done();
    },
    authorizeSubscribe(client, subscription, done) {
      if (!grants.get(client) || isBasicIngest(subscription.topic)) return done(null, null);
      listener.onSubscribe(client);
      done(null, subscription);
    },
    authorizeForward: (_client, packet) => (isBasicIngest(packet.topic) ? null : packet),
  };
}
