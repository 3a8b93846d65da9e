/** Sample traffic for someone without a radio, from a pretend WSJT-X, cluster, PSK Reporter and parks on loopback. */

import { createSocket } from 'node:dgram';
import { createServer, type Socket } from 'node:net';
import type { RawConfig } from '../../../edge-agent/config/schema.ts';
import { listen } from '../../../edge-agent/net/address.ts';
import { type AnyBody, encodeMessage } from '../../../edge-agent/sources/wsjtx/codec.ts';
import { DAY, floorTo, formatClusterDate, formatHhmm, HOUR, SECOND } from '../../../shared/base/time.ts';
import type { FeedSettings } from '../../../shared/wire/feeds.ts';
import { between, HOME, PLACES, pick } from './cast.ts';
import { startParks } from './parks.ts';
import { startPskReporter } from './psk-reporter.ts';

const SPOTTERS = PLACES.filter(({ call }) => /^(?:W\d|K[24]|VE|G4|DL|OH|EA4|JA)/.test(call));
const BAND_EDGES_KHZ = [
  1800, 3500, 7000, 7000, 10_100, 14_000, 14_000, 14_000, 18_068, 21_000, 21_000, 24_890, 28_000, 28_000, 50_080,
];
const COMMENTS = ['up 2', 'tnx QSO', 'loud', 'POTA US-0001', 'IOTA OC-001', 'long path', ''];

/** A station keeps to one frequency for an hour, so that its reports merge. */
function clusterLine(time: number): string {
  const index = between(0, PLACES.length - 1);
  const { call, grid } = PLACES[index] as (typeof PLACES)[number];
  const edge = BAND_EDGES_KHZ[(index + Math.floor(time / HOUR) + 4 * between(0, 1)) % BAND_EDGES_KHZ.length] as number;
  const isPhone = index % 3 === 0 && edge % 3500 === 0 && edge < 28_000;
  const spotter = pick(SPOTTERS.filter((other) => other.call !== call));
  const isSkimmer = !isPhone && Math.random() < 0.7;
  const comment = isSkimmer ? `CW ${between(4, 34)} dB ${20 + (index % 12)} WPM CQ` : `DEMO ${pick(COMMENTS)}`;
  const khz = (edge + (isPhone ? 200 + index : 2 + index / 2)).toFixed(1);
  return `CC11^${khz}^${call}^${formatClusterDate(time)}^${formatHhmm(time)}^${comment}^${spotter.call}${isSkimmer ? '-#' : ''}^0^0^^^^^^^^^^${index % 4 ? grid : ''}^${spotter.grid}\r\n`;
}

function pastDay(now: number): string {
  const spots = Array.from({ length: 700 }, () => clusterLine(now - Math.floor(Math.random() ** 1.4 * DAY)));
  const solar = [15, 12, 9, 6, 3, 0].map((hours) => {
    const hour = new Date(floorTo(now, 3 * HOUR) - hours * HOUR).getUTCHours();
    return `WWV de N0DEMO <${hour}>:   SFI=${150 - hours + between(0, 4)}, A=${between(5, 12)}, K=${between(1, 4)}, DEMO figures\r\n`;
  });
  return [...solar, 'To ALL de N0DEMO: This is sample traffic. Nobody is on the air.\r\n', ...spots].join('');
}

async function freeUdpPort(): Promise<number> {
  const probe = createSocket('udp4');
  await new Promise<void>((resolve) => probe.bind(0, '127.0.0.1', resolve));
  const { port } = probe.address();
  await new Promise<void>((resolve) => probe.close(resolve));
  return port;
}

/** `config` points an agent at it, and away from the real WSJT-X port. */
export async function startDemo(): Promise<{ config: RawConfig; feeds: FeedSettings; stop(): void }> {
  const [parks, pskReporter] = await Promise.all([startParks(), startPskReporter()]);
  const users = new Set<Socket>();
  const cluster = createServer((socket) => {
    socket
      .on('error', () => {})
      .on('close', () => users.delete(socket))
      .write('login: ');
    socket.once('data', () => {
      users.add(socket);
      socket
        .resume()
        .write(
          `N0DEMO de DEMO ${formatClusterDate(Date.now())} ${formatHhmm(Date.now())} dxspider >\r\n${pastDay(Date.now())}`,
        );
    });
  });
  const clusterPort = await listen(cluster, { host: '127.0.0.1', port: 0 });
  const udpPort = await freeUdpPort();
  const radio = createSocket('udp4');
  const send = (body: AnyBody): void =>
    radio.send(encodeMessage({ ...body, schema: 2, id: 'DEMO' }), udpPort, '127.0.0.1');
  const idle = {
    dxCall: '',
    report: '',
    txMode: 'FT8',
    txEnabled: false,
    transmitting: false,
    decoding: true,
    rxOffsetHz: 0,
    txOffsetHz: 0,
  };
  const timer = setInterval(() => {
    const { call, grid } = pick(PLACES);
    const time = floorTo(Date.now(), 15 * SECOND) % DAY;
    send({ type: 'status', dialHz: 14_074_000, mode: 'FT8', ...idle, deCall: HOME.call, deGrid: HOME.grid });
    send({
      type: 'decode',
      isNew: true,
      time,
      snr: between(-22, 6),
      deltaTime: 0.1,
      deltaFrequencyHz: between(300, 2800),
      mode: '~',
      text: `${Math.random() < 0.03 ? HOME.call : 'CQ'} ${call} ${grid}`,
      lowConfidence: false,
      offAir: false,
    });
    for (const user of users) user.write(clusterLine(Date.now()));
  }, SECOND);
  return {
    config: {
      ...HOME,
      pskreporter: { address: pskReporter.address },
      wsjtx: { listen: `127.0.0.1:${udpPort}` },
      cluster: [{ address: `127.0.0.1:${clusterPort}` }],
    },
    feeds: parks.feeds,
    stop() {
      parks.stop();
      pskReporter.stop();
      clearInterval(timer);
      radio.close();
      cluster.close();
      for (const user of users) user.destroy();
    },
  };
}
