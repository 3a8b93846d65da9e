import type { VNode } from 'preact';
import { baseCall } from '../../shared/radio/callsign.ts';
import type { Mute, RuleView } from '../../shared/wire/account.ts';
import { api } from '../api.ts';
import { Button } from '../controls.tsx';
import { type Action, announce, useApi } from '../hooks.ts';

const MUTE_HOURS = 24;

export interface Watching {
  rules?: RuleView[];
  mutes?: Mute[];
}

export const useWatching = (): Watching => ({
  ...useApi<{ rules: RuleView[] }>('/v1/rules', undefined, 'rules').data,
  ...useApi<{ mutes: Mute[] }>('/v1/mutes', undefined, 'mutes').data,
});

/** "Alert me on this call" and "Mute", each of which turns into its own undoing. */
export function CallActions({
  call,
  watching: { rules, mutes },
  action,
}: {
  call: string;
  watching: Watching;
  action: Action;
}): VNode {
  const base = baseCall(call);
  const rule = rules?.find(({ filter }) => JSON.stringify(filter) === JSON.stringify({ baseCall: [base] }));
  const mute = mutes?.find((one) => one.call === call && !one.band && !one.mode);
  const change = (topic: 'rules' | 'mutes', old: { id: string } | undefined, body: object, made: string): void =>
    action.run(async () => {
      await (old ? api(`/v1/${topic}/${old.id}`, 'DELETE') : api(`/v1/${topic}`, 'POST', body));
      announce(topic);
      return old ? undefined : made;
    });
  return (
    <>
      <Button
        onClick={() =>
          change(
            'rules',
            rule,
            { name: base, filter: { baseCall: [base] }, urgent: true },
            `You will be alerted whenever ${base} is spotted.`,
          )
        }
      >
        {rule ? 'Stop alerts on this call' : 'Alert me on this call'}
      </Button>
      <Button
        onClick={() =>
          change('mutes', mute, { call, minutes: MUTE_HOURS * 60 }, `${call} raises no alert for ${MUTE_HOURS} hours.`)
        }
      >
        {mute ? 'Unmute' : 'Mute'}
      </Button>
    </>
  );
}
