import { randomUUID } from 'node:crypto';
import { TwinscopeError } from '../../contract/error';
import type { Streams } from '../../ingest/streams';
import type { Route } from '../route';
import { iot } from './protocol';

/** AWS IoT's Publish over HTTP, for devices with no MQTT. The body is the payload, and goes to the rules alone. */
export function publishRoute(streams: Streams): Route {
  return {
    name: 'IotPublish',
    method: 'POST',
    path: '/topics/*topic',
    access: 'ingest',
    limits: 'checked',
    protocol: iot,
    async handle({ params: { topic = '' }, query, body, caller, signal }) {
      if (/[+#]/.test(topic)) throw new TwinscopeError('invalid', 'the topic of a message cannot hold + or #');
      if (query.get('retain')?.toLowerCase() === 'true') {
        throw new TwinscopeError(
          'unsupported',
          'a message that comes over HTTP cannot be retained; publish it by MQTT',
        );
      }
      const [outcome] = await streams.put(topic, [body], caller, signal);
      if (outcome instanceof TwinscopeError) throw outcome;
      return { message: 'OK', traceId: randomUUID() };
    },
  };
}
