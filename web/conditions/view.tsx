import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ago } from '../../shared/base/ago.ts';
import { floorTo, HOUR, iso, MINUTE } from '../../shared/base/time.ts';
import { BANDS } from '../../shared/radio/bands.ts';
import { CONTINENTS } from '../../shared/radio/countries.ts';
import type { PropagationFigures } from '../../shared/wire/notice.ts';
import { bandColour } from '../band-colours.ts';
import { Button, Card, Entry, Outcome } from '../controls.tsx';
import { useApi } from '../hooks.ts';
import { Openings } from './openings.tsx';
import { WhoHearsMe } from './who-hears-me.tsx';

type Counts = Record<string, Record<string, number>>;

const FIGURES: [keyof PropagationFigures, string][] = [
  ['sfi', 'Solar flux'],
  ['a', 'A index'],
  ['k', 'K index'],
  ['sunspots', 'Sunspots'],
  ['bzNt', 'Bz, nT'],
  ['solarWindKms', 'Solar wind, km/s'],
];

function Sparkline({ points, label }: { points: [time: number, value: number][]; label: string }): VNode {
  const scale = (values: number[], size: number) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return (value: number): number => (high > low ? ((value - low) / (high - low)) * size : size / 2);
  };
  const x = scale(
    points.map(([time]) => time),
    100,
  );
  const y = scale(
    points.map(([, value]) => value),
    26,
  );
  return (
    <svg class="sparkline" viewBox="0 0 100 30" preserveAspectRatio="none" role="img" aria-label={`${label} over time`}>
      <polyline points={points.map(([time, value]) => `${x(time)},${28 - y(value)}`).join(' ')} />
    </svg>
  );
}

function Solar(): VNode {
  const { data, error } = useApi<{
    latest: PropagationFigures;
    history: { time: string; figures: PropagationFigures }[];
  }>('/v1/propagation?limit=500&since=7d', 5 * MINUTE);
  const shown = FIGURES.filter(([name]) => data?.latest[name] !== undefined);
  return (
    <Card
      title="The sun"
      hint={shown.length ? data?.latest.forecast : 'No figures yet. They come from a DX cluster or ON4KST.'}
    >
      <div class="figures">
        {shown.map(([name, label]) => (
          <figure key={name}>
            <figcaption>{label}</figcaption>
            <b>{data?.latest[name]}</b>
            <Sparkline
              label={label}
              points={(data?.history ?? []).flatMap(({ time, figures }) =>
                figures[name] === undefined ? [] : [[Date.parse(time), Number(figures[name])] as [number, number]],
              )}
            />
          </figure>
        ))}
      </div>
      <Outcome of={{ error }} />
    </Card>
  );
}

function BandActivity(): VNode {
  const { data, error } = useApi<{ hours: { hour: string; counts: Counts }[] }>('/v1/activity', MINUTE);
  const [continent, setContinent] = useState<string>();
  const byHour = new Map(data?.hours.map(({ hour, counts }) => [hour, counts]));
  const hours = Array.from({ length: 24 }, (_, n) => iso(floorTo(Date.now(), HOUR) - (23 - n) * HOUR));
  const count = (hour: string, band: string): number =>
    Object.entries(byHour.get(hour)?.[band] ?? {}).reduce(
      (sum, [name, heard]) => sum + (!continent || name === continent ? heard : 0),
      0,
    );
  const bands = BANDS.filter((band) => data?.hours.some(({ counts }) => counts[band])).reverse();
  const most = Math.max(1, ...bands.flatMap((band) => hours.map((hour) => count(hour, band))));
  return (
    <Card
      title="Band activity"
      hint={
        bands.length
          ? `Stations heard in each hour, UTC. The strongest colour is ${most}.`
          : 'Nothing has been heard in the last day. The counts follow within a minute.'
      }
    >
      <div class="chips">
        {[undefined, ...CONTINENTS].map((name) => (
          <Button key={name} kind="chip" pressed={name === continent} onClick={() => setContinent(name)}>
            {name ?? 'World'}
          </Button>
        ))}
      </div>
      <table class="heat">
        <tbody>
          {bands.map((band) => (
            <tr key={band}>
              <th scope="row">{band}</th>
              {hours.map((hour) => {
                const heard = count(hour, band);
                const words = `${band} at ${hour.slice(11, 13)} UTC: ${heard}`;
                return (
                  <td
                    key={hour}
                    title={words}
                    style={heard ? { background: bandColour(band), opacity: 0.15 + 0.85 * (heard / most) } : undefined}
                  >
                    <span class="unseen">{heard}</span>
                  </td>
                );
              })}
            </tr>
          ))}
        </tbody>
        <tfoot>
          <tr>
            <td />
            {hours
              .filter((_, n) => n % 3 === 0)
              .map((hour) => (
                <th key={hour} colSpan={3} scope="col">
                  {hour.slice(11, 13)}
                </th>
              ))}
          </tr>
        </tfoot>
      </table>
      <Outcome of={{ error }} />
    </Card>
  );
}

export function Conditions(): VNode {
  const news = useApi<{ announcements: Record<'time' | 'from' | 'text', string>[] }>(
    '/v1/announcements?limit=20',
    MINUTE,
  ).data?.announcements;
  return (
    <>
      <Openings />
      <WhoHearsMe />
      <Solar />
      <BandActivity />
      <Card title="Announcements" hint={news?.length ? undefined : 'None yet.'}>
        <ul>
          {news?.map(({ time, from, text }) => (
            <Entry key={time + from + text} title={text} detail={`${from}, ${ago(time, Date.now())}`} />
          ))}
        </ul>
      </Card>
    </>
  );
}
