import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { unique } from '../../shared/base/collections.ts';
import { plural } from '../../shared/base/text.ts';
import { formatHhmm, iso } from '../../shared/base/time.ts';
import { isMe } from '../../shared/filter/match.ts';
import { formatKhz } from '../../shared/radio/bands.ts';
import { baseCall } from '../../shared/radio/callsign.ts';
import { bearingDeg, distanceKm, formatDistance, gridCentre } from '../../shared/radio/locator.ts';
import { describeReturnPath, formatSnr } from '../../shared/spot/both-ways.ts';
import { SILENCE_MS } from '../../shared/spot/evidence.ts';
import { describeDoubt } from '../../shared/spot/quality.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { byDistance } from '../../shared/spot/spot-view.ts';
import { CallActions, useWatching } from '../alerts/call-actions.tsx';
import { Button, Outcome } from '../controls.tsx';
import { askDesk } from '../desk.ts';
import { type Action, go, useAction } from '../hooks.ts';
import { useSession, useUnit } from '../session.ts';
import { Evidence, History, SHOWN_SPOTTERS } from './evidence.tsx';
import { NeedTag } from './tags.tsx';
import { useViewer } from './use-rows.ts';

/** "Heard 42 km from you, −11 dB. Your area is heard in Japan: 3 reports in 10 min." */
function Reach({ spot }: { spot: Spot }): VNode | null {
  const [viewer, unit, now] = [useViewer(), useUnit(), Date.now()];
  const recent = spot.spotters.filter(({ lastHeard }) => lastHeard > iso(now - SILENCE_MS));
  const mine = recent.find((spotter) => isMe(spotter, viewer));
  const [nearest, km = 0] = (viewer.grid && byDistance(recent, gridCentre(viewer.grid))[0]) || [];
  if (!viewer.grid || !(mine ?? nearest)) return null;
  const snr = (mine ?? nearest)?.snr;
  const back = describeReturnPath(spot, now);
  return (
    <p class={back ? 'reach good' : 'reach'}>
      Heard {mine ? 'by you' : `${formatDistance(km, unit)} from you`}
      {snr !== undefined && `, ${formatSnr(snr)}`}. {back ?? 'No report says that your area is heard there'}.
    </p>
  );
}

const OwnActions = ({ call, action }: { call: string; action: Action }): VNode => (
  <CallActions call={call} watching={useWatching()} action={action} />
);

interface Props {
  spot: Spot;
  isIgnored: boolean;
  onIgnore(): void;
  onTune?(spot: Spot): void;
}

export function SpotDetail({ spot, isIgnored, onIgnore, onTune }: Props): VNode {
  const { me, home, desk } = useSession();
  const [action, unit] = [useAction(), useUnit()];
  const { call, band, dxcc, position, references } = spot;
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
    here &&
      position &&
      `${position.approximate ? '≈ ' : ''}${bearingDeg(here, position)}°, ${formatDistance(distanceKm(here, position), unit)}`,
    `${formatHhmm(Date.parse(spot.firstHeard))} to ${formatHhmm(Date.parse(spot.lastHeard))}`,
    spot.qsxHz && `listening on ${formatKhz(spot.qsxHz)}`,
    spot.wpm && `${spot.wpm} WPM`,
    ...references.map(({ programme, id, name = '' }) => `${programme} ${id} ${name}`.trim()),
  ];
  const isOwnDecode = spot.spotters.some(
    ({ sources, stations }) => sources.includes('wsjtx') && stations.includes(desk.state?.station ?? ''),
  );
  const answer = async (): Promise<string> => (await askDesk<{ says: string }>('/answer', 'POST', { call, band })).says;
  const spotters = here
    ? unique([...byDistance(spot.spotters, here).map(([one]) => one), ...spot.spotters])
    : spot.spotters;
  return (
    <section class="detail" ref={panel} tabIndex={-1} aria-label={`Spot of ${call}`}>
      <header>
        <h2>
          <span class="call">{call}</span>{' '}
          <small>
            {formatKhz(spot.frequencyHz)} {spot.mode}
            {spot.modeInferred && (spot.modeGuessed ? ' (guessed)' : ' (from a comment)')}
          </small>{' '}
          <NeedTag spot={spot} /> {spot.qrt && <span class="tag">QRT</span>}
        </h2>
        <Button kind="quiet" label="Close" onClick={() => go({ fragment: '' })}>
          ✕
        </Button>
      </header>
      <p class="hint">{facts.filter(Boolean).join(' · ')}</p>
      <Reach spot={spot} />
      {spot.doubt && (
        <p class="outcome bad">
          {describeDoubt(spot.doubt)}.{' '}
          {spot.doubt.likelyCall && <a href={`/?call=${encodeURIComponent(spot.doubt.likelyCall)}`}>See that call</a>}
        </p>
      )}
      <div class="actions">
        {onTune && (
          <Button kind="primary" onClick={() => onTune(spot)}>
            Tune
          </Button>
        )}
        {isOwnDecode && desk.state?.settings.wsjtx?.answer && (
          <Button kind="danger" onClick={() => action.run(answer)}>
            Answer in WSJT-X
          </Button>
        )}
        {me && <OwnActions call={call} action={action} />}
        <Button onClick={onIgnore}>{isIgnored ? 'Show it again' : 'Ignore'}</Button>
        <Button onClick={() => go({ query: `baseCall=${encodeURIComponent(baseCall(call))}`, fragment: '' })}>
          All its spots
        </Button>
      </div>
      <Outcome of={action} />
      {spot.comments.length > 0 && (
        <p>
          {spot.comments.map((text) => (
            <q key={text}>{text}</q>
          ))}
        </p>
      )}
      <h3>
        Heard by {plural(spot.spotterCount, 'spotter')}
        {spotters.length > SHOWN_SPOTTERS && `; the ${here ? 'nearest' : 'latest'} ${SHOWN_SPOTTERS}`}
      </h3>
      <Evidence spotters={spotters} band={band} home={here} />
      <h3>On the air</h3>
      <History call={call} />
    </section>
  );
}
