import { randomBytes } from 'node:crypto';
import type { AedesOptions, Client, ConnectPacket, PublishPacket } from 'aedes';
import type { Caller } from '../../contract/access';
import { isBasicIngest } from '../rules/basic-ingest';
import type { Connection } from './connection';

/** Whom a password stands for, if anyone. The answer to an address that has sent many wrong ones comes late. */
export type Authorize = (password: string | undefined, address: string | undefined) => Promise<Caller | undefined>;

/** Told of each writer, publish and subscription that was allowed. */
export interface AccessListener {
  onWriter(client: Client, packet: ConnectPacket): void;
  onPublish(client: Client, packet: PublishPacket): void;
  onSubscribe(client: Client): void;
}

/** Aedes's hooks for who may do what. */
export function accessHooks(authorize: Authorize, listener: AccessListener): AedesOptions {
  const callers = new WeakMap<Client, Caller>();
  return {
    preConnect(client, packet, done) {
      void authorize(packet.password?.toString(), (client.conn as Connection).socket.remoteAddress).then((caller) => {
        if (caller && !caller.limits) callers.set(client, caller);
        if (callers.get(client)?.may('ingest')) {
          listener.onWriter(client, packet);
        } else {
          // Under its own id, the client could end a writer's connection or session. It leaves no will and no session.
          Object.assign(packet, { clientId: `reader-${randomBytes(8).toString('hex')}`, clean: true, will: undefined });
        }
        done(null, true);
      });
    },
    authenticate: (client, _username, _password, done) => done(null, callers.has(client)),
    authorizePublish(client, packet, done) {
      if (!client || !callers.get(client)?.may('ingest')) return done(new Error('the read token may only subscribe'));
      if (packet.topic.startsWith('$SYS/')) return done(new Error('the $SYS topics are reserved'));
      if (isBasicIngest(packet.topic)) packet.retain = false;
      listener.onPublish(client, packet);
      done();
    },
    authorizeSubscribe(client, subscription, done) {
      if (!callers.get(client)?.may('read') || isBasicIngest(subscription.topic)) return done(null, null);
      listener.onSubscribe(client);
      done(null, subscription);
    },
    authorizeForward: (_client, packet) => (isBasicIngest(packet.topic) ? null : packet),
  };
}
