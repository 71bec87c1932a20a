import { randomBytes } from 'node:crypto';
import type { AedesOptions, Client, ConnectPacket, PublishPacket } from 'aedes';
import type { Caller } from '../../contract/access';
import { isBasicIngest } from '../rules/basic-ingest';
import type { Connection } from './connection';
import type { TopicPermissions } from './permissions';

/** Whom a password stands for, if anyone. The answer to an address that has sent many wrong ones comes late. */
export type Authorize = (password: string | undefined, address: string | undefined) => Promise<Caller | undefined>;

/** Who is at the other end of a connection. */
export interface Peer {
  readonly caller: Caller;
  /** As the client stated it. Aedes may know it under another. */
  readonly clientId: string;
  /** Another broker, which passes on the messages of its own clients. */
  readonly isBridge: boolean;
}

/** Told of what clients ask for. */
export interface AccessListener {
  onMqtt5(clientId: string, address: string | undefined): void;
  onWriter(client: Client, peer: Peer, packet: ConnectPacket): void;
  /** Says whether the message may go on to subscribers. */
  onPublish(client: Client, packet: PublishPacket): boolean;
  onSubscribe(client: Client, filter: string): void;
  onRefusedSubscription(peer: Peer, filter: string): void;
}

/** A client id is the key to a session, and ends the connection that has it. So no token can use another's ids. */
function confineSession(packet: ConnectPacket, caller: Caller): void {
  if (!caller.may('ingest')) {
    Object.assign(packet, { clientId: `reader-${randomBytes(8).toString('hex')}`, clean: true, will: undefined });
  } else if (packet.clientId !== '' && (caller.limits || !caller.may('write'))) {
    packet.clientId = JSON.stringify([caller.name, packet.clientId]);
  }
}

/** Aedes's hooks for who may do what. */
export function accessHooks(
  authorize: Authorize,
  permissions: TopicPermissions,
  listener: AccessListener,
): AedesOptions {
  const peers = new WeakMap<Client, Peer>();
  /** The payloads of refused messages. Aedes could only refuse one by hanging up, and a bridge would resend it for ever. */
  const withheld = new WeakSet<object>();
  return {
    // With its token's name, an id may be longer than the 23 characters of MQTT 3.1.
    maxClientsIdLength: Infinity,
    preConnect(client, packet, done) {
      const { clientId, protocolVersion, password } = packet;
      const address = (client.conn as Connection).socket.remoteAddress;
      // Aedes goes on to refuse this version.
      if (protocolVersion === 5) {
        listener.onMqtt5(clientId, address);
        return done(null, true);
      }
      void authorize(password?.toString(), address).then((caller) => {
        if (!caller) return done(null, true);
        const peer = { caller, clientId, isBridge: 'bridgeMode' in packet && packet.bridgeMode === true };
        peers.set(client, peer);
        confineSession(packet, caller);
        if (caller.may('ingest')) listener.onWriter(client, peer, packet);
        done(null, true);
      });
    },
    authenticate: (client, _username, _password, done) => done(null, peers.has(client)),
    authorizePublish(client, packet, done) {
      if (!client || !peers.get(client)?.caller.may('ingest')) {
        return done(new Error('the read token may only subscribe'));
      }
      if (packet.topic.startsWith('$SYS/')) return done(new Error('the $SYS topics are reserved'));
      if (isBasicIngest(packet.topic)) packet.retain = false;
      if (!listener.onPublish(client, packet)) {
        packet.retain = false;
        withheld.add(packet.payload as Buffer);
      }
      done();
    },
    authorizeSubscribe(client, subscription, done) {
      const peer = peers.get(client)!;
      if (!permissions.mayHear(peer.caller, subscription.topic)) {
        listener.onRefusedSubscription(peer, subscription.topic);
        return done(null, null);
      }
      listener.onSubscribe(client, subscription.topic);
      done(null, subscription);
    },
    // A session keeps all the filters of a SUBSCRIBE if one was allowed, so each message is checked too.
    authorizeForward(client, packet) {
      const { caller, isBridge } = peers.get(client)!;
      const isEcho = isBridge && 'clientId' in packet && packet.clientId === client.id;
      const mayPass = !isEcho && !withheld.has(packet.payload as Buffer) && permissions.mayHear(caller, packet.topic);
      return mayPass ? packet : null;
    },
  };
}
