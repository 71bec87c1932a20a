import { once } from 'node:events';
import net from 'node:net';
import mqtt from 'mqtt';

const ACK_BYTES = 4;

function text(value) {
  return Buffer.from([0, value.length, ...Buffer.from(value)]);
}

/** Good for packets of up to 127 bytes. */
function packet(type, ...parts) {
  const body = Buffer.concat(parts);
  if (body.length > 127) throw new Error('the packet is too long');
  return Buffer.concat([Buffer.from([type, body.length]), body]);
}

/** Sends packets made beforehand, so that the broker sets the pace and not the client. Checks every PUBACK's order. */
export async function leanPublisher(port, clientId, topic, payloads, window) {
  const idOf = (at) => (at % 0xffff) + 1;
  const packets = payloads.map((payload, at) =>
    packet(0x32, text(topic), Buffer.from([idOf(at) >> 8, idOf(at) & 255]), Buffer.from(payload)),
  );
  const socket = net.connect({ port, host: '127.0.0.1', noDelay: true });
  socket.write(packet(0x10, text('MQTT'), Buffer.from([4, 2, 0, 0]), text(clientId)));
  for (let bytes = 0; bytes < ACK_BYTES;) bytes += (await once(socket, 'data'))[0].length;

  return () =>
    new Promise((resolve, reject) => {
      let [sent, acknowledged, rest] = [0, 0, Buffer.alloc(0)];
      const fillWindow = () => {
        const next = packets.slice(sent, acknowledged + window);
        if (next.length > 0) socket.write(Buffer.concat(next));
        sent += next.length;
      };
      socket.on('error', reject).on('close', () => reject(new Error('the broker hung up')));
      socket.on('data', (chunk) => {
        rest = Buffer.concat([rest, chunk]);
        for (; rest.length >= ACK_BYTES; rest = rest.subarray(ACK_BYTES)) {
          if (rest.readUInt32BE() !== 0x40020000 + idOf(acknowledged++)) reject(new Error('a PUBACK is out of order'));
        }
        if (acknowledged < packets.length) return fillWindow();
        resolve();
        socket.end(packet(0xe0));
      });
      fillWindow();
    });
}

export async function mqttJsPublisher(port, clientId, topic, payloads, window) {
  const client = await mqtt.connectAsync({ host: '127.0.0.1', port, clientId, reconnectPeriod: 0 });
  client.stream.setNoDelay(true);
  return async () => {
    let next = 0;
    const lane = async () => {
      while (next < payloads.length) await client.publishAsync(topic, payloads[next++], { qos: 1 });
    };
    await Promise.all(Array.from({ length: window }, lane));
    await client.endAsync();
  };
}
