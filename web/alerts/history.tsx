import type { VNode } from 'preact';
import { ago } from '../../shared/base/ago.ts';
import { parseSpotId } from '../../shared/spot/spot-view.ts';
import type { AlertRecord, ChannelView, Mute } from '../../shared/wire/account.ts';
import { api } from '../api.ts';
import { Button, Card, Entry, Field, Form, Outcome, textOf } from '../controls.tsx';
import { announce, useAction, useApi } from '../hooks.ts';
import { CallActions, useWatching } from './call-actions.tsx';

function Mutes(): VNode {
  const { data } = useApi<{ mutes: Mute[] }>('/v1/mutes', undefined, 'mutes');
  const action = useAction(() => announce('mutes'));
  const mute = (fields: FormData): Promise<unknown> =>
    api('/v1/mutes', 'POST', {
      call: textOf(fields, 'call') || undefined,
      band: textOf(fields, 'band') || undefined,
      minutes: Number(textOf(fields, 'hours')) * 60,
    });
  return (
    <Card title="Mutes" hint="Muted alerts are kept in the history, but not sent.">
      <ul>
        {data?.mutes.map(({ id, call, band, mode, until }) => (
          <Entry
            key={id}
            title={[call, band, mode].filter(Boolean).join(' ') || 'Everything'}
            detail={`until ${new Date(until).toLocaleString()}`}
          >
            <Button onClick={() => action.run(() => api(`/v1/mutes/${id}`, 'DELETE'))}>Unmute</Button>
          </Entry>
        ))}
      </ul>
      <Form onSend={(fields) => action.run(() => mute(fields))}>
        <div class="fields">
          <Field label="Call" name="call" placeholder="any" />
          <Field label="Band" name="band" placeholder="any" />
          <Field label="For so many hours" name="hours" type="number" value={2} required />
        </div>
        <button type="submit">Mute</button>
        <Outcome of={action} />
      </Form>
    </Card>
  );
}

export function History(): VNode {
  const [watching, action] = [useWatching(), useAction()];
  const { data, error } = useApi<{ alerts: AlertRecord[] }>('/v1/alerts?limit=50', 5000);
  const channels = useApi<{ channels: ChannelView[] }>('/v1/channels').data?.channels;
  return (
    <>
      <Card title="Alert history" hint={data?.alerts.length ? undefined : 'No rule has matched yet.'}>
        <Outcome of={{ ...action, error: error ?? action.error }} />
        <ul>
          {data?.alerts.map(({ id, time, title, body, spotId, status, reason, deliveries }) => {
            const nameOf = (channel: string): string =>
              channels?.find((one) => one.id === channel)?.name ?? 'a deleted channel';
            const call = parseSpotId(spotId ?? '')?.call;
            const why =
              deliveries.length > 1
                ? deliveries.map((one) => `${nameOf(one.channel)}: ${one.reason ?? one.status}`).join('; ')
                : reason;
            return (
              <Entry
                key={id}
                title={spotId ? <a href={`#spot=${spotId}`}>{title}</a> : title}
                detail={
                  <>
                    <span class="lines">{body}</span>
                    {why && <em>{why}</em>}
                  </>
                }
              >
                <span class="hint">{ago(time, Date.now())}</span>
                <span class={`tag ${status}`}>{status}</span>
                {call && <CallActions call={call} watching={watching} action={action} />}
              </Entry>
            );
          })}
        </ul>
      </Card>
      <Mutes />
    </>
  );
}
