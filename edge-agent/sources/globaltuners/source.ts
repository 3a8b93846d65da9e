import { setTimeout as sleep } from 'node:timers/promises';
import { plainText } from '../../../shared/base/text.ts';
import { modeByBandPlan } from '../../../shared/radio/band-plan.ts';
import { formatKhz, parseKhz } from '../../../shared/radio/bands.ts';
import type { Spot } from '../../../shared/spot/spot.ts';
import { formatAddress } from '../../net/address.ts';
import { Link } from '../../net/link.ts';
import { passivePeer } from '../../net/session.ts';
import { without } from '../recorder.ts';
import type { SourceHost, SourceType } from '../source.ts';
import { schema } from './config.ts';
import { GtSession, type Receiver } from './session.ts';

/** How to set a receiver to hear a signal. A digital signal's frequency lies within the audio, above the dial. */
function settingFor({ frequencyHz, mode }: Pick<Spot, 'frequencyHz' | 'mode'>): [frequencyHz: number, mode: string] {
  if (mode === 'CW' || mode === 'AM') return [frequencyHz, mode];
  if (mode === 'FM') return [frequencyHz, 'NFM'];
  if (mode !== 'SSB') return [frequencyHz - 1500, 'USB'];
  return [frequencyHz, frequencyHz < 10e6 && Math.floor(frequencyHz / 1e6) !== 5 ? 'LSB' : 'USB'];
}

async function findSignal(host: SourceHost, target: string): Promise<Pick<Spot, 'frequencyHz' | 'mode'>> {
  const frequencyHz = parseKhz(target);
  if (frequencyHz) return { frequencyHz, mode: modeByBandPlan(frequencyHz) };
  if (target.includes('-')) return host.ask<Spot>(`/v1/spots/${encodeURIComponent(target)}`);
  const [spot] = (await host.ask<{ spots: Spot[] }>(`/v1/spots?limit=1&since=1h&call=${encodeURIComponent(target)}`))
    .spots;
  if (!spot) throw new Error(`${target} has not been spotted in the last hour.`);
  return spot;
}

function describe({
  frequencyHz,
  mode,
  signal,
  display,
  modes,
  filters,
  options,
  users,
  bandGuides,
}: Receiver): string {
  const rows = {
    Tuned: frequencyHz && `${formatKhz(frequencyHz)} kHz ${mode ?? ''}`,
    Signal: signal === undefined ? '' : `${signal} of 255`,
    Display: display,
    Modes: [...modes.values()].join(', '),
    Filters: [...filters.values()].join(', '),
    Options: [...options].map(([id, { name, value }]) => `${name ?? id}=${value}`).join(', '),
    Users: users.join(', '),
    'Band guides': bandGuides.join(', '),
  };
  return (
    Object.entries(rows)
      .flatMap(([name, text]) => (text ? [plainText(`${name}: ${text}`)] : []))
      .join('\n') || 'It has said nothing yet.'
  );
}

export const globaltuners: SourceType<typeof schema> = {
  schema,
  start: (host, links) =>
    links.map((settings) => {
      const name = settings.receiver;
      const link = new Link(
        settings.address,
        host.port('globaltuners', name, without(settings.session)),
        (peer) => new GtSession(peer, settings),
      );
      async function command([action, target]: string[]): Promise<string> {
        const session = link.current();
        if (action === 'show') return describe(session.receiver);
        if (action !== 'tune' || !target)
          throw new Error('Use: globaltuners tune CALL|SPOT-ID|KHZ, or globaltuners show.');
        const [frequencyHz, mode] = settingFor(await findSignal(host, target));
        session.tune(frequencyHz, mode);
        for (let waits = 0; waits < 50 && !session.receiver.audioUrl; waits++) await sleep(100);
        const { audioUrl } = session.receiver;
        const audio = audioUrl
          ? new URL(audioUrl, `http://${formatAddress(settings.address)}`).href
          : 'The receiver has not given an audio URL.';
        return `Asked ${name} to tune to ${formatKhz(frequencyHz)} kHz ${mode}.\n${audio}`;
      }
      return { name, command, stop: () => link.stop(), retry: () => link.retry() };
    }),
  decoder(sink, { call = 'GLOBALTUNERS', grid }) {
    const session = new GtSession(passivePeer(sink), { session: '', receiver: call, grid, version: 2, framing: 'nul' });
    return (bytes) => session.receive(bytes);
  },
};
