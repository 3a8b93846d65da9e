import type { VNode } from 'preact';
import { Button } from '../controls.tsx';
import { useSession } from '../session.ts';

export function Empty({ isFiltered, loadOlder }: { isFiltered: boolean; loadOlder?(): void }): VNode {
  const { me, desk } = useSession();
  return (
    <div class="empty">
      <h2>{isFiltered ? 'Nothing matches yet' : 'Nothing heard yet'}</h2>
      <p class="hint">
        {isFiltered
          ? 'A spot that does will appear here at once.'
          : 'Spots appear here as soon as WSJT-X, a cluster or PSK Reporter brings one.'}
      </p>
      {loadOlder && <Button onClick={loadOlder}>Look further back</Button>}
      {!isFiltered && (
        <a class="button primary" href="#setup">
          {me || desk.state ? 'Set up my station' : 'Sign in, and set up a station'}
        </a>
      )}
    </div>
  );
}
