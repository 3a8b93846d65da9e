import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { ago } from '../../shared/base/ago.ts';
import { plural } from '../../shared/base/text.ts';
import { SECOND } from '../../shared/base/time.ts';
import { BANDS } from '../../shared/radio/bands.ts';
import { baseCall } from '../../shared/radio/callsign.ts';
import { distanceKm, formatDistance, gridCentre } from '../../shared/radio/locator.ts';
import { formatSnr } from '../../shared/spot/both-ways.ts';
import type { Hearer } from '../../shared/spot/spot.ts';
import { bandColour } from '../band-colours.ts';
import { Button, Card, Field, Form, Outcome, textOf } from '../controls.tsx';
import { useApi, useStored } from '../hooks.ts';
import type { Mark } from '../map/draw-map.ts';
import { WorldMap } from '../map/map.tsx';
import { useSession, useUnit } from '../session.ts';

export function WhoHearsMe(): VNode {
  const [{ call: own, home }, unit] = [useSession(), useUnit()];
  const [typed, setTyped] = useStored<string>('call', '');
  const call = own ?? typed;
  const { data, error } = useApi<{ hearers: Hearer[] }>(
    call ? `/v1/calls/${encodeURIComponent(baseCall(call))}/hearers` : undefined,
    30 * SECOND,
  );
  const [chosen, choose] = useState<string>();
  const all = data?.hearers ?? [];
  const hearers = all.filter(({ band }) => !chosen || band === chosen);
  const here = home ? gridCentre(home) : undefined;
  const kmTo = ({ position }: Hearer): number =>
    here && position?.approximate === false ? distanceKm(here, position) : 0;
  const [farthest] = hearers.toSorted((a, b) => kmTo(b) - kmTo(a));
  const marks = useMemo(
    () =>
      hearers.map(
        ({ call: label, band, position, snr, lastHeard }): Mark => ({
          id: `${label} ${band}`,
          label,
          band,
          position,
          hasLabel: label === farthest?.call,
          detail: [band, snr !== undefined && formatSnr(snr), ago(lastHeard, Date.now())].filter(Boolean).join(', '),
          from: here ? [{ ...here, approximate: false }] : [],
        }),
      ),
    [data, chosen, home],
  );
  const summary = farthest
    ? `${plural(hearers.length, 'report')} of ${call} in the last hour.${kmTo(farthest) ? ` The farthest is from ${farthest.call}, ${formatDistance(kmTo(farthest), unit)} away.` : ''}`
    : call && `Nobody has reported ${call} in the last hour. Call CQ with PSK Reporter or RBN switched on under Setup.`;
  return (
    <Card title="Who hears me" hint={summary}>
      {!own && (
        <Form onSend={(fields) => setTyped(textOf(fields, 'call').toUpperCase())}>
          <div class="inline">
            <Field label="My call" name="call" value={typed} required />
            <button type="submit">Show</button>
          </div>
        </Form>
      )}
      {all.length > 0 && (
        <>
          <div class="chips">
            {[undefined, ...BANDS.filter((band) => all.some((one) => one.band === band))].map((band) => (
              <Button key={band} kind="chip" pressed={band === chosen} onClick={() => choose(band)}>
                {band && <i class="dot" style={{ background: bandColour(band) }} />}
                {band ?? 'All bands'} ({all.filter((one) => !band || one.band === band).length})
              </Button>
            ))}
          </div>
          <WorldMap label={`The receivers that hear ${call}`} marks={marks} />
        </>
      )}
      <Outcome of={{ error }} />
    </Card>
  );
}
