/** Who hears a spot, and when its call was on the air. */

import type { VNode } from 'preact';
import { ago } from '../../shared/base/ago.ts';
import { plural } from '../../shared/base/text.ts';
import { DAY, formatHhmm } from '../../shared/base/time.ts';
import { BANDS } from '../../shared/radio/bands.ts';
import { baseCall } from '../../shared/radio/callsign.ts';
import { distanceKm, formatDistance, type Position } from '../../shared/radio/locator.ts';
import type { Spot, Spotter } from '../../shared/spot/spot.ts';
import { bandColour } from '../band-colours.ts';
import { useApi, useNow } from '../hooks.ts';
import { useUnit } from '../session.ts';

export const SHOWN_SPOTTERS = 100;
const HISTORY_DAYS = 7;

export function Evidence({ spotters, band, home }: { spotters: Spotter[]; band: string; home?: Position }): VNode {
  const [now, unit] = [useNow(5000), useUnit()];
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
            <td title={grid}>
              {home && position
                ? `${position.approximate ? '≈ ' : ''}${formatDistance(distanceKm(home, position), unit)}`
                : grid}
            </td>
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
export function History({ call }: { call: string }): VNode {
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
