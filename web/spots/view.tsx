import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { plural } from '../../shared/base/text.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { QUALITIES } from '../../shared/spot/spot.ts';
import type { Me } from '../api.ts';
import { Button, Outcome } from '../controls.tsx';
import { go, useApi } from '../hooks.ts';
import { Unplaced } from '../reference.tsx';
import { SpotDetail } from './detail.tsx';
import { FilterBar } from './filter-bar.tsx';
import { SpotList } from './list.tsx';
import { SpotMap } from './map.tsx';
import { useSpots } from './use-spots.ts';

const NONE: Spot[] = [];

function Welcome(): VNode {
  return (
    <div class="empty">
      <h2>Nothing heard yet</h2>
      <ol>
        <li>
          In WSJT-X, open <b>File › Settings › Reporting</b>.
        </li>
        <li>
          Set <b>UDP Server</b> to <code>127.0.0.1</code> and its port to <code>2237</code>.
        </li>
        <li>Spots appear here with the next decodes.</li>
      </ol>
      <p class="hint">
        If WSJT-X is on another computer than this service, pair that one under <a href="#stations">Stations</a>. No
        radio? Try <code>earshot serve --demo</code>.
      </p>
    </div>
  );
}

export function SpotsView({ me, query, selected }: { me: Me | null; query: string; selected?: string }): VNode {
  const { spots: all, isLive, error, loadOlder } = useSpots(query, me?.id);
  const params = new URLSearchParams(query);
  const qualities = params.getAll('quality').join().toLowerCase() || 'good,unconfirmed';
  const spots = useMemo(() => all?.filter(({ quality }) => qualities.includes(quality)), [all, qualities]);
  const hidden = params.has('quality') ? 0 : (all?.length ?? 0) - (spots?.length ?? 0);
  const [typedHome, setTypedHome] = useState(localStorage.getItem('home') ?? undefined);
  const home = typedHome ?? me?.home ?? undefined;
  const listed = selected ? all?.find(({ id }) => id === selected) : undefined;
  const whole = useApi<Spot>(selected && `/v1/spots/${encodeURIComponent(selected)}`, 30_000);
  const spot = listed && (!whole.data || listed.spotters.length === listed.spotterCount) ? listed : whole.data;

  function rememberHome(grid: string): void {
    localStorage.setItem('home', grid);
    setTypedHome(grid);
  }

  return (
    <main class="spots">
      <FilterBar query={query} home={home} isSignedIn={me !== null} onHome={rememberHome} />
      <section class="feed" aria-label="Spot list">
        <p class="count">
          <span class={isLive ? 'live on' : 'live'}>{isLive ? 'Live' : 'Not live'}</span>
          {spots && plural(spots.length, 'spot')}
          {hidden > 0 && (
            <button
              type="button"
              class="link"
              onClick={() => go({ query: `${query}${query && '&'}quality=${QUALITIES}` })}
            >
              Show {hidden} doubtful
            </button>
          )}
          <a href={`/v1/spots?format=csv&limit=1000&${query}`} download="spots.csv">
            CSV
          </a>
        </p>
        <Outcome of={{ error: error ?? whole.error }} />
        {params.has('near') && <Unplaced />}
        {spots?.length ? (
          <SpotList key={query} spots={spots} selected={selected} loadOlder={loadOlder} />
        ) : (
          spots &&
          !error &&
          (query ? (
            <div class="empty">
              <h2>Nothing matches yet</h2>
              <p class="hint">A spot that does will appear here at once.</p>
              {loadOlder && <Button onClick={loadOlder}>Look further back</Button>}
            </div>
          ) : (
            <Welcome />
          ))
        )}
      </section>
      <div class="side">
        <SpotMap spots={spots ?? NONE} home={home} selected={spot} />
        {spot && <SpotDetail spot={spot} home={home} />}
      </div>
    </main>
  );
}
