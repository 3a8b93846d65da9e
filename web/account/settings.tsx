import type { VNode } from 'preact';
import { ago } from '../../shared/base/ago.ts';
import { api, token } from '../api.ts';
import { Button, Card, Check, download, Entry, Field, Form, hoursOf, Outcome, textOf } from '../controls.tsx';
import { go, useAction, useApi } from '../hooks.ts';
import type { PageProps } from './page.ts';

function Preferences({ me, refresh }: PageProps): VNode {
  const action = useAction(refresh);
  async function save(data: FormData): Promise<string> {
    const number = (name: string): number => Number(textOf(data, name));
    await api('/v1/account', 'PATCH', {
      call: textOf(data, 'call') || null,
      grid: textOf(data, 'grid') || null,
      timeZone: textOf(data, 'timeZone'),
      cooldownMinutes: number('cooldownMinutes'),
      hourlyLimit: number('hourlyLimit'),
      silenceMinutes: number('silenceMinutes') || null,
      quietHours: hoursOf(data),
      urgentInQuietHours: data.has('urgentInQuietHours'),
    });
    localStorage.removeItem('home');
    return 'Saved.';
  }
  return (
    <Card title="Settings">
      <Form onSend={(data) => action.run(() => save(data))}>
        <div class="fields">
          <Field label="My call" name="call" value={me.call} />
          <Field label="My locator" name="grid" value={me.grid} placeholder={me.home ?? 'FN42'} />
          <Field label="Time zone" name="timeZone" value={me.timeZone} list="zones" required />
          <Field
            label="Minutes between alerts for a call"
            name="cooldownMinutes"
            type="number"
            value={me.cooldownMinutes}
            required
          />
          <Field
            label="Alerts an hour, before digests"
            name="hourlyLimit"
            type="number"
            value={me.hourlyLimit}
            required
          />
          <Field
            label="Tell me of a silent station, minutes"
            name="silenceMinutes"
            type="number"
            value={me.silenceMinutes}
            placeholder="never"
          />
          <Field label="Quiet hours from" name="from" type="time" value={me.quietHours?.from} />
          <Field label="Quiet hours until" name="to" type="time" value={me.quietHours?.to} />
        </div>
        <p>
          <Check
            name="urgentInQuietHours"
            label="Let urgent rules through quiet hours"
            checked={me.urgentInQuietHours}
          />
        </p>
        <datalist id="zones">
          {[...new Set([Intl.DateTimeFormat().resolvedOptions().timeZone, ...Intl.supportedValuesOf('timeZone')])].map(
            (zone) => (
              <option key={zone} value={zone} />
            ),
          )}
        </datalist>
        <button type="submit" class="primary">
          Save
        </button>
        <Outcome of={action} />
      </Form>
    </Card>
  );
}

export function Settings(props: PageProps): VNode {
  const { data, reload } = useApi<{ tokens: Record<'id' | 'name' | 'createdAt', string>[]; current: string }>(
    '/v1/tokens',
  );
  const tokenAction = useAction(reload);
  const accountAction = useAction();
  const current = data?.tokens.find(({ id }) => id === data.current);

  async function leave(path?: string): Promise<void> {
    if (path) await api(path, 'DELETE');
    token.set(null);
    go({ fragment: '', query: '' });
    props.refresh();
  }

  const makeToken = async (name: string): Promise<string> =>
    `Shown only now: ${(await api<{ token: string }>('/v1/tokens', 'POST', { name })).token}`;
  return (
    <>
      <Preferences {...props} />
      <Card title="Tokens" hint="Each browser, program and station has its own.">
        <ul>
          {data?.tokens.map(({ id, name, createdAt }) => (
            <Entry key={id} title={name} detail={`made ${ago(createdAt, Date.now())}`}>
              {id === data.current ? (
                <span class="tag">this browser</span>
              ) : (
                <Button kind="danger" onClick={() => tokenAction.run(() => api(`/v1/tokens/${id}`, 'DELETE'))}>
                  Revoke
                </Button>
              )}
            </Entry>
          ))}
        </ul>
        <Form onSend={(fields) => tokenAction.run(() => makeToken(textOf(fields, 'name')))}>
          <div class="fields">
            <Field label="Name of the program" name="name" required />
          </div>
          <button type="submit">Make a token</button>
          <Outcome of={tokenAction} />
        </Form>
      </Card>
      <Card
        title="Your account"
        hint="There are no passwords. Before you sign out of your only browser, make a token and keep it."
      >
        <div class="actions">
          <Button
            onClick={() =>
              accountAction.run(async () => download('earshot-account.json', await api('/v1/account/export')))
            }
          >
            Export
          </Button>
          {/* A token that was pasted in may be in use elsewhere, so it is only forgotten. */}
          <Button
            onClick={() =>
              confirm('Sign out of this browser?') &&
              accountAction.run(() => leave(current?.name === 'browser' ? `/v1/tokens/${current.id}` : undefined))
            }
          >
            Sign out
          </Button>
          {!props.me.owner && (
            <Button
              kind="danger"
              onClick={() =>
                confirm('Delete your account, rules, log and history for good?') &&
                accountAction.run(() => leave('/v1/account'))
              }
            >
              Delete the account
            </Button>
          )}
        </div>
        <Outcome of={accountAction} />
      </Card>
    </>
  );
}
