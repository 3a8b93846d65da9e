import type { VNode } from 'preact';
import { ago } from '../../shared/base/ago.ts';
import { api, token } from '../api.ts';
import { Button, Card, Check, download, Entry, Field, Form, hoursOf, Outcome, textOf } from '../controls.tsx';
import { go, useAction, useApi } from '../hooks.ts';
import { useMe, useSession, useUnit } from '../session.ts';

function Preferences(): VNode {
  const [me, { desk, refresh }, unit] = [useMe(), useSession(), useUnit()];
  const action = useAction(refresh);
  const setUnit = (distanceUnit: string): void => action.run(() => api('/v1/account', 'PATCH', { distanceUnit }));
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
    // Only what the user has just typed goes into the station's config, never what a service says.
    const changed = (['call', 'grid'] as const).filter(
      (name) => textOf(data, name) && textOf(data, name).toUpperCase() !== me[name],
    );
    if (desk.state && changed.length)
      await desk.save(Object.fromEntries(changed.map((name) => [name, textOf(data, name).toUpperCase()])));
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
        <fieldset class="chips">
          <legend>Distances, here and in alerts</legend>
          <Button kind="chip" pressed={unit === 'km'} onClick={() => setUnit('km')}>
            Kilometres
          </Button>
          <Button kind="chip" pressed={unit === 'mi'} onClick={() => setUnit('mi')}>
            Miles
          </Button>
        </fieldset>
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

export function Settings(): VNode {
  const [me, { refresh }] = [useMe(), useSession()];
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
    refresh();
  }

  const makeToken = async (name: string): Promise<string> =>
    `Shown only now: ${(await api<{ token: string }>('/v1/tokens', 'POST', { name })).token}`;
  return (
    <>
      <Preferences />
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
        <p>
          A program uses its token with <a href="/docs">the API</a>.
        </p>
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
              accountAction.run(async () =>
                download('earshot-account.json', new Blob([JSON.stringify(await api('/v1/account/export'), null, 2)])),
              )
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
          {!me.owner && (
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
