/** Follows the QSOs that N1MM, DXLog or Log4OM broadcast. */
import * as z from 'zod';
import { messageOf } from '../../../shared/base/text.ts';
import { HOUR } from '../../../shared/base/time.ts';
import { addresses } from '../../config/fields.ts';
import { formatAddress } from '../../net/address.ts';
import { UdpListener } from '../../net/udp.ts';
import { LogCopy } from '../../outbound/log-copy.ts';
import { sourceName } from '../../outbound/log-pages.ts';
import type { SourceType } from '../source.ts';
import { decodeBroadcast } from './codec.ts';

const USUAL = '127.0.0.1:12060';
/** N1MM sends an edit as a deletion and a replacement, which should reach the service together. */
const LINGER_MS = 200;

const schema = z.strictObject({ listen: addresses(USUAL).prefault(USUAL) }).prefault({ listen: [] });

export const logger: SourceType<typeof schema> = {
  schema,
  example: {
    comment: 'QSOs from N1MM, DXLog or Log4OM, with their UDP broadcast of contacts switched on.',
    value: { listen: USUAL },
  },
  start(host, { listen }) {
    const ports = listen.map((address) => ({ address, port: host.port('logger', formatAddress(address)) }));
    const sink = ports[0]?.port;
    if (!sink) return [];
    const copy = new LogCopy(host.home, sourceName('logger', host.stationId), sink);
    let sending: Promise<unknown> = Promise.resolve();
    let linger: NodeJS.Timeout | undefined;
    const send = (): Promise<unknown> => {
      clearTimeout(linger);
      linger = undefined;
      sending = sending.then(() => copy.send()).catch((error) => sink.warn(messageOf(error)));
      return sending;
    };
    const hourly = setInterval(() => copy.pages.isDue && send(), HOUR);
    void send();
    return ports.map(({ address, port }) => {
      const receive = (bytes: Buffer): void => {
        const edits = decodeBroadcast(bytes);
        if (typeof edits === 'string') return port.warn(`skipped a datagram: ${edits}`);
        if (!edits.length) return;
        linger ??= setTimeout(send, LINGER_MS);
        copy.save(edits);
      };
      const listener = new UdpListener(
        address,
        port,
        receive,
        'Choose another, here and in the logging program, which can send to several.',
        true,
      );
      return {
        name: formatAddress(address),
        async stop() {
          clearInterval(hourly);
          await listener.stop();
          await (linger ? send() : sending);
        },
      };
    });
  },
};
