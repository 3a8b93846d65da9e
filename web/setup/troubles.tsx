/** What is wrong at the viewer's stations, with the remedies. */
import type { VNode } from 'preact';
import { MINUTE } from '../../shared/base/time.ts';
import type { SourceHealth } from '../../shared/wire/notice.ts';
import { type Trouble, troubleOf, whereIs } from '../../shared/wire/trouble.ts';
import { Button, Outcome } from '../controls.tsx';
import { askDesk } from '../desk.ts';
import { useAction } from '../hooks.ts';
import { useSession } from '../session.ts';

/** An agent sends its status every five minutes. */
export const OFFLINE_MS = 7 * MINUTE;

export interface Fault extends Trouble {
  source: SourceHealth;
  /** It is at the station whose desk this is. */
  isHere: boolean;
}

export function useFaults(): Fault[] {
  const { desk, stations } = useSession();
  const { state } = desk;
  const others = stations.filter(
    ({ id, lastSeen = '' }) => id !== state?.station && Date.now() - Date.parse(lastSeen) < OFFLINE_MS,
  );
  const faults = [
    ...(state?.sources ?? []).map((source) => ({ source, isHere: true, trouble: troubleOf(source, state?.time ?? 0) })),
    // That status is minutes old, so only WSJT-X that was never heard counts as silent.
    ...others.flatMap(({ sources }) =>
      (sources as SourceHealth[]).map((source) => ({
        source,
        isHere: false,
        trouble: troubleOf(source, source.lastHeard ?? Date.now()),
      })),
    ),
  ];
  return faults.flatMap(({ trouble, ...rest }) => (trouble ? [{ ...trouble, ...rest }] : []));
}

export function FaultNote({ fault: { cause, says, fix, source, isHere } }: { fault: Fault }): VNode {
  const { desk } = useSession();
  const action = useAction();
  const { protocol, host, port } = whereIs(source);
  const listenOn = (listen: string): void =>
    action.run(() => desk.save({ wsjtx: { ...desk.state?.settings.wsjtx, listen, forward: undefined } }));
  return (
    <div class={cause === 'not-sending' ? 'trouble mild' : 'trouble'}>
      <p>
        <b>{says}</b> {fix.replaceAll('`', '')}
      </p>
      {isHere && (
        <div class="actions">
          {cause === 'port-taken' && protocol === 'wsjtx' && (
            <>
              <Button kind="chip" onClick={() => listenOn(`${host}:${Number(port) + 1}`)}>
                Listen on port {Number(port) + 1}
              </Button>
              <Button kind="chip" onClick={() => listenOn(`239.255.0.1:${port}`)}>
                Use multicast
              </Button>
            </>
          )}
          {!/^(?:port-taken|not-sending|needs-)/.test(cause) && (
            <Button kind="chip" onClick={() => action.run(() => askDesk('/retry', 'POST'))}>
              Try again
            </Button>
          )}
          {location.hash !== '#setup' && <a href="#setup">Open Setup</a>}
        </div>
      )}
      <Outcome of={action} />
    </div>
  );
}
