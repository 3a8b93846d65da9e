import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { BAND_GROUPS, BANDS } from '../../shared/radio/bands.ts';
import type { Progress } from '../../shared/wire/account.ts';
import { Button, Card, Outcome } from '../controls.tsx';
import { useApi } from '../hooks.ts';
import { useWords } from '../session.ts';

type Worked = Progress['entities'][number];

const VIEWS: Record<string, (worked: Worked | undefined) => boolean> = {
  Worked: (worked) => worked !== undefined,
  'Not confirmed': (worked) => worked?.confirmed === false,
  'Never worked': (worked) => !worked,
  All: () => true,
};

export function ProgressCard(): VNode {
  const { data, error } = useApi<Progress>('/v1/log/progress', 60_000, 'log');
  const { entities } = useWords();
  const [view, setView] = useState('Worked');
  const all = data?.entities ?? [];
  const byId = new Map(all.map((worked) => [worked.id, worked]));
  const bands = BANDS.filter(
    (band) => (BAND_GROUPS.get('hf')?.includes(band) && band !== '60m') || all.some((worked) => worked.bands[band]),
  );
  const listed = entities.filter(({ id }) => VIEWS[view]?.(byId.get(id))).sort((a, b) => a.name.localeCompare(b.name));
  const totals = (title: string, counts: (state?: string) => boolean): VNode => (
    <tr class="total">
      <th scope="row" class="name">
        {title}
      </th>
      {bands.map((band) => (
        <td key={band}>{all.filter((worked) => counts(worked.bands[band])).length}</td>
      ))}
    </tr>
  );
  return (
    <Card title="Entities by band" hint="● is confirmed, and ○ is worked.">
      <div class="chips">
        {Object.entries(VIEWS).map(([name, test]) => (
          <Button key={name} kind="chip" pressed={name === view} onClick={() => setView(name)}>
            {name} ({entities.filter(({ id }) => test(byId.get(id))).length})
          </Button>
        ))}
      </div>
      <table class="progress">
        <thead>
          <tr>
            <th scope="col" class="name">
              Entity
            </th>
            {bands.map((band) => (
              <th key={band} scope="col">
                {band.replace(/(?<=\d)m$/, '')}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {totals('Worked', Boolean)}
          {totals('Confirmed', (state) => state === 'confirmed')}
          {listed.map(({ id, name }) => (
            <tr key={id}>
              <th scope="row" class="name">
                {name}
              </th>
              {bands.map((band) => {
                const state = byId.get(id)?.bands[band];
                return (
                  <td key={band}>
                    {state && (
                      <span class={state === 'confirmed' ? 'good' : 'held'} role="img" aria-label={state}>
                        {state === 'confirmed' ? '●' : '○'}
                      </span>
                    )}
                  </td>
                );
              })}
            </tr>
          ))}
        </tbody>
      </table>
      <Outcome of={{ error }} />
    </Card>
  );
}
