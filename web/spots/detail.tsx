import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { ago } from '../../shared/base/ago.ts';
import { plural } from '../../shared/base/text.ts';
import { DAY, formatHhmm } from '../../shared/base/time.ts';
import { BANDS, formatKhz } from '../../shared/radio/bands.ts';
import { baseCall } from '../../shared/radio/callsign.ts';
import { bearingDeg, distanceKm, gridCentre, type Position } from '../../shared/radio/locator.ts';
import { describeDoubt } from '../../shared/spot/quality.ts';
import type { Spot, Spotter } from '../../shared/spot/spot.ts';
import { bandColour } from '../band-colours.ts';
import { go, useApi, useNow } from '../hooks.ts';
import { NeedTag } from './list.tsx';

const SHOWN_SPOTTERS = 100;
const HISTORY_DAYS = 7;

const km = (from: Position, to: NonNullable<Spot['position']>): string =>
  `${to.approximate ? '≈ ' : ''}${Math.round(distanceKm(from, to)).toLocaleString()} km`;

function Evidence({ spotters, band, home }: { spotters: Spotter[]; band: string; home?: Position }): VNode {
  const now = useNow(5000);
  return (
    <table class="evidence">
      <thead>
        <tr>
          <th>Spotter</th>
          <th>{home ? 'From me' : 'Locator'}</th>
          <th colSpan={2}>Best SNR</th>
          <th>Via</th>
          <th>Last</th>
        </tr>
      </thead>
      <tbody>
        {spotters.slice(0, SHOWN_SPOTTERS).map(({ call, grid, position, snr, sources, stations, lastHeard }) => (
          <tr key={call}>
            <td class="call">{call}</td>
            <td title={grid}>{home && position ? km(home, position) : grid}</td>
            <td>{snr !== undefined && `${snr} dB`}</td>
            <td class="bar">
              {snr !== undefined && (
                <i
                  style={{ width: `${Math.max(3, Math.min(100, (snr + 26) * 1.6))}%`, background: bandColour(band) }}
                />
              )}
            </td>
            <td title={`Fed by station ${stations.join(', ')}`}>{sources.join(', ')}</td>
            <td>{ago(lastHeard, now)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** When the call was on which band. */
function History({ call }: { call: string }): VNode {
  const spots =
    useApi<{ spots: Spot[] }>(`/v1/calls/${baseCall(call)}?since=${HISTORY_DAYS}d&limit=300`).data?.spots ?? [];
  const now = Date.now();
  const days = Math.min(
    HISTORY_DAYS,
    Math.ceil(Math.max(1, ...spots.map(({ firstHeard }) => now - Date.parse(firstHeard))) / DAY),
  );
  const percent = (time: string): number => Math.max(0, 100 - ((now - Date.parse(time)) / (days * DAY)) * 100);
  return (
    <div class="history">
      {BANDS.filter((band) => spots.some((spot) => spot.band === band))
        .reverse()
        .map((band) => (
          <div key={band}>
            <span>{band}</span>
            <div>
              {spots
                .filter((spot) => spot.band === band)
                .map(({ id, mode, firstHeard, lastHeard }) => (
                  <i
                    key={id}
                    title={`${mode}, ${firstHeard.slice(0, 10)} ${formatHhmm(Date.parse(firstHeard))}`}
                    style={{
                      right: `${100 - percent(lastHeard)}%`,
                      width: `${percent(lastHeard) - percent(firstHeard)}%`,
                      background: bandColour(band),
                    }}
                  />
                ))}
            </div>
          </div>
        ))}
      <p>
        <span>{plural(days, 'day')} ago</span>
        <span>now</span>
      </p>
    </div>
  );
}

export function SpotDetail({ spot, home }: { spot: Spot; home?: string }): VNode {
  const { call, dxcc, position, references } = spot;
  const here = home ? gridCentre(home) : undefined;
  const panel = useRef<HTMLElement>(null);
  useEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    const onKey = ({ key }: KeyboardEvent): void => void (key === 'Escape' && go({ fragment: '' }));
    panel.current?.focus({ preventScroll: true });
    addEventListener('keydown', onKey);
    return () => {
      removeEventListener('keydown', onKey);
      opener?.focus({ preventScroll: true });
    };
  }, [spot.id]);
  const facts = [
    dxcc && `${dxcc.name}, ${dxcc.continent}, CQ ${dxcc.cqZone}`,
    spot.state,
    spot.grid,
    spot.lotw && 'uses LoTW',
    here && position && `${position.approximate ? '≈ ' : ''}${bearingDeg(here, position)}°, ${km(here, position)}`,
    `${formatHhmm(Date.parse(spot.firstHeard))} to ${formatHhmm(Date.parse(spot.lastHeard))}`,
    spot.qsxHz && `listening on ${formatKhz(spot.qsxHz)}`,
    spot.wpm && `${spot.wpm} WPM`,
    ...references.map(({ programme, id }) => `${programme} ${id}`.trim()),
  ];
  return (
    <aside class="detail" ref={panel} tabIndex={-1} aria-label={`Spot of ${call}`}>
      <header>
        <h2>
          <span class="call">{call}</span>{' '}
          <small>
            {formatKhz(spot.frequencyHz)} {spot.mode}
            {spot.modeInferred && (spot.modeGuessed ? ' (guessed)' : ' (from a comment)')}
          </small>{' '}
          <NeedTag spot={spot} />
        </h2>
        <a class="button" href={`/?baseCall=${baseCall(call)}`}>
          All its spots
        </a>
        <button type="button" class="quiet" aria-label="Close" onClick={() => go({ fragment: '' })}>
          ✕
        </button>
      </header>
      <p class="hint">{facts.filter(Boolean).join(' · ')}</p>
      {spot.doubt && (
        <p class="outcome bad">
          {describeDoubt(spot.doubt)}.{' '}
          {spot.doubt.likelyCall && <a href={`/?call=${spot.doubt.likelyCall}`}>See that call</a>}
        </p>
      )}
      {spot.comments.length > 0 && (
        <p>
          {spot.comments.map((text) => (
            <q key={text}>{text}</q>
          ))}
        </p>
      )}
      <h3>
        Heard by {plural(spot.spotterCount, 'spotter')}
        {spot.spotters.length > SHOWN_SPOTTERS && `; the latest ${SHOWN_SPOTTERS}`}
      </h3>
      <Evidence spotters={spot.spotters} band={spot.band} home={here} />
      <h3>On the air</h3>
      <History call={call} />
    </aside>
  );
}
