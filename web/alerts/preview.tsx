import type { VNode } from 'preact';
import { ago } from '../../shared/base/ago.ts';
import { plural } from '../../shared/base/text.ts';
import { formatKhz } from '../../shared/radio/bands.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { Entry } from '../controls.tsx';

export interface Preview {
  alerts: number;
  spots: number;
  since: string;
  complete: boolean;
  examples: Spot[];
}

export function PreviewResult({ alerts, spots, since, complete, examples }: Preview): VNode {
  return (
    <div class="preview" role="status">
      <p>
        It would have alerted you <b>{plural(alerts, 'time')}</b>, for {plural(spots, 'spot')},{' '}
        {complete ? 'in the last day' : `since ${ago(since, Date.now())}`}.
      </p>
      <ul>
        {examples.slice(0, 5).map((spot) => (
          <Entry
            key={spot.id}
            title={`${spot.call} ${formatKhz(spot.frequencyHz)} ${spot.mode}`}
            detail={`${spot.dxcc?.name ?? 'No entity'}, ${ago(spot.lastHeard, Date.now())}`}
          />
        ))}
      </ul>
    </div>
  );
}
