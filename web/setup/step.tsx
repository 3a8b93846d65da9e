import type { ComponentChildren, VNode } from 'preact';
import { ago } from '../../shared/base/ago.ts';
import type { DeskState } from '../../shared/wire/desk.ts';
import type { SourceHealth } from '../../shared/wire/notice.ts';
import { whereIs } from '../../shared/wire/trouble.ts';
import { Card } from '../controls.tsx';
import type { Desk } from '../desk.ts';
import { useSession } from '../session.ts';
import { FaultNote, useFaults } from './troubles.tsx';

/** For a part of the guide that is shown only at the desk. */
export const useOpenDesk = (): Desk & { state: DeskState } => useSession().desk as Desk & { state: DeskState };

export const Working = (): VNode => <span class="tag sent">working</span>;

function sourceLine({ state, detail, lastHeard, reportsPerMinute }: SourceHealth, now: number): string {
  if (state !== 'up') return `${detail ?? state}…`;
  return [
    detail ?? 'connected',
    reportsPerMinute ? `${reportsPerMinute} reports a minute` : lastHeard && `last heard ${ago(lastHeard, now)}`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** How the station's sources of these kinds are doing. */
export function Health({ protocols }: { protocols: string[] }): VNode {
  const [{ state }, faults] = [useSession().desk, useFaults()];
  return (
    <div class="health">
      {state?.sources
        .filter((source) => protocols.includes(whereIs(source).protocol))
        .map((source) => {
          const fault = faults.find((one) => one.source === source);
          return fault ? (
            <FaultNote key={source.name} fault={fault} />
          ) : (
            <p key={source.name} class={source.state === 'up' ? 'good' : 'hint'}>
              {source.state === 'up' && '✓ '}
              {whereIs(source).address}: {sourceLine(source, state.time)}
            </p>
          );
        })}
    </div>
  );
}

/** One step of the guide, which shows whether it works. */
export function Step({
  title,
  hint,
  protocols,
  children,
}: {
  title: string;
  hint: string;
  protocols: string[];
  children: ComponentChildren;
}): VNode {
  const sources = useOpenDesk().state.sources.filter((source) => protocols.includes(whereIs(source).protocol));
  const faults = useFaults().filter(({ source }) => sources.includes(source));
  const isBroken = faults.some(({ cause }) => cause !== 'not-sending');
  const isUp = sources.length > 0 && !faults.length && sources.every(({ state }) => state === 'up');
  return (
    <Card
      title={title}
      hint={hint}
      mark={
        isBroken ? (
          <span class="tag failed">needs attention</span>
        ) : isUp ? (
          <Working />
        ) : (
          <span class="tag">{sources.length ? 'waiting' : 'off'}</span>
        )
      }
    >
      <Health protocols={protocols} />
      {children}
    </Card>
  );
}
