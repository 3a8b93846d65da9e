import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { age } from '../../shared/base/ago.ts';
import { NEEDS, type Need } from '../../shared/log/needs.ts';
import { describeNeed } from '../../shared/log/worked.ts';
import { formatKhz } from '../../shared/radio/bands.ts';
import { describeDoubt } from '../../shared/spot/quality.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { bandColour } from '../band-colours.ts';
import { Button } from '../controls.tsx';
import { useNow } from '../hooks.ts';

/** As in spots.css. Only the rows in view, and a few beyond, are in the document. */
const ROW_PX = 56;
const SPARE_ROWS = 6;

export function NeedTag({ spot }: { spot: Spot }): VNode | null {
  const needs: Need[] = [...(spot.needed ?? []), ...(spot.alsoNeeded ?? [])];
  const need = NEEDS.find((one) => needs.includes(one));
  // Nearly every call is a new one, and nearly every grid is new on some band, so those get no mark.
  return need && need !== 'call' && need !== 'gridOnBand' ? (
    <span class={need === 'entity' ? 'tag need top-need' : 'tag need'}>{describeNeed(need, spot)}</span>
  ) : null;
}

export function QualityTag({ spot: { quality, doubt } }: { spot: Spot }): VNode | null {
  if (quality === 'good') return null;
  return doubt ? (
    <span class="tag failed" title={describeDoubt(doubt)}>
      {doubt.likelyCall ? `probably ${doubt.likelyCall}` : 'doubtful'}
    </span>
  ) : (
    <span class="tag" title="Only a skimmer or two have heard it">
      unconfirmed
    </span>
  );
}

function Row({ spot, index, now, isSelected }: { spot: Spot; index: number; now: number; isSelected: boolean }): VNode {
  const { spotters, spotterCount, snr } = spot;
  return (
    <li style={{ top: `${index * ROW_PX}px` }}>
      <a
        class="row"
        href={`#spot=${spot.id}`}
        aria-current={isSelected || undefined}
        style={{ borderLeftColor: bandColour(spot.band) }}
      >
        <span class="who">
          <b class="call">{spot.call}</b> <NeedTag spot={spot} /> <QualityTag spot={spot} />
        </span>
        <span class="where">
          <b>{formatKhz(spot.frequencyHz)}</b>{' '}
          <span class={spot.modeInferred ? 'mode inferred' : 'mode'}>{spot.mode}</span>
        </span>
        <span class="age">{age(Date.parse(spot.lastHeard), now)}</span>
        <span class="hint">{[spot.dxcc?.name, spot.state, spot.grid, spot.comment].filter(Boolean).join(' · ')}</span>
        <span class="hint by">
          {spotters[0]?.call}
          {spotterCount > 1 && ` +${spotterCount - 1}`}
        </span>
        <span class="age">{snr !== undefined && `${snr} dB`}</span>
      </a>
    </li>
  );
}

function moveFocus(event: KeyboardEvent): void {
  const row = (event.target as HTMLElement).closest('li');
  const next =
    event.key === 'ArrowDown'
      ? row?.nextElementSibling
      : event.key === 'ArrowUp'
        ? row?.previousElementSibling
        : undefined;
  if (!next) return;
  event.preventDefault();
  next.querySelector('a')?.focus();
}

export function SpotList({
  spots,
  selected,
  loadOlder,
}: {
  spots: Spot[];
  selected?: string;
  loadOlder?(): void;
}): VNode {
  const now = useNow(5000);
  const box = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState(0);
  // While someone reads further down, new spots must not push the rows away; only older ones are added.
  const held = useRef(spots);
  const oldest = held.current.at(-1)?.lastHeard ?? '';
  if (top === 0) held.current = spots;
  else if ((spots.at(-1)?.lastHeard ?? '') <= oldest && spots.at(-1)?.id !== held.current.at(-1)?.id) {
    const known = new Set(held.current.map(({ id }) => id));
    held.current = [...held.current, ...spots.filter(({ id, lastHeard }) => lastHeard <= oldest && !known.has(id))];
  }
  const shown = held.current;
  const first = Math.max(0, Math.floor(top / ROW_PX) - SPARE_ROWS);
  const count = Math.ceil(innerHeight / ROW_PX) + 2 * SPARE_ROWS;
  return (
    <div class="list" ref={box} onScroll={(event) => setTop(Math.max(0, event.currentTarget.scrollTop))}>
      {shown[0] !== spots[0] && (
        <div class="newer">
          <Button kind="primary" onClick={() => box.current?.scrollTo({ top: 0 })}>
            ↑ New spots
          </Button>
        </div>
      )}
      <ul aria-label="Spots" style={{ height: `${shown.length * ROW_PX}px` }} onKeyDown={moveFocus}>
        {shown.slice(first, first + count).map((spot, n) => (
          <Row key={spot.id} spot={spot} index={first + n} now={now} isSelected={spot.id === selected} />
        ))}
      </ul>
      {loadOlder && (
        <div class="older">
          <Button onClick={loadOlder}>Look further back</Button>
        </div>
      )}
    </div>
  );
}
