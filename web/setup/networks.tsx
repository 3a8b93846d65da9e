/** The steps for what comes from the internet. Earshot connects to none of it until it is chosen here. */

import type { VNode } from 'preact';
import { SECOND } from '../../shared/base/time.ts';
import { ROOM_COUNT, roomName } from '../../shared/radio/chat-rooms.ts';
import { formatDistance } from '../../shared/radio/locator.ts';
import { describeFeed } from '../../shared/wire/advice.ts';
import type { FeedStatus } from '../../shared/wire/feeds.ts';
import { api } from '../api.ts';
import { Button, Card, Check, Entry, Field, Form, Outcome, Switch, textOf } from '../controls.tsx';
import { useAction, useApi } from '../hooks.ts';
import { useMe, useUnit } from '../session.ts';
import { Step, useOpenDesk, Working } from './step.tsx';

const SUGGESTED = {
  'dxc.ve7cc.net:23': 'VE7CC, in North America',
  'dxspider.co.uk:7300': 'G6NHU, in Europe',
  'telnet.reversebeacon.net:7000': 'RBN: skimmers of CW and RTTY',
};

export function Clusters(): VNode {
  const [{ state, save }, action] = [useOpenDesk(), useAction()];
  const { cluster: links = [] } = state.settings;
  const without = (address: string): typeof links => links.filter((link) => link.address !== address);
  async function add(data: FormData, form: HTMLFormElement): Promise<void> {
    const [address = '', login, password] = ['address', 'login', 'password'].map(
      (name) => textOf(data, name) || undefined,
    );
    const old = links.find((link) => link.address === address);
    await save({ cluster: [...without(address), { ...old, address, login, password }] });
    form.reset();
  }
  return (
    <Step
      title="Clusters and RBN"
      protocols={['cluster']}
      hint="One cluster is enough, since they share their spots. If your logger uses the same one, give Earshot a login of its own, such as K1ABC-2."
    >
      <div class="chips">
        {Object.entries(SUGGESTED)
          .filter(([address]) => without(address).length === links.length)
          .map(([address, title]) => (
            <Button
              key={address}
              kind="chip"
              onClick={() => action.run(() => save({ cluster: [...links, { address }] }))}
            >
              + {title}
            </Button>
          ))}
      </div>
      <ul>
        {links.map(({ address, login = state.call, hasPassword }) => (
          <Entry key={address} title={address} detail={login && `as ${login}${hasPassword ? ', with a password' : ''}`}>
            <Button label={`Remove ${address}`} onClick={() => action.run(() => save({ cluster: without(address) }))}>
              Remove
            </Button>
          </Entry>
        ))}
      </ul>
      <Form onSend={(data, form) => action.run(() => add(data, form))}>
        <div class="inline">
          <Field label="Another cluster's address" name="address" placeholder="dx.example.org:7300" required />
          <Field label="Login" name="login" placeholder={state.call} />
          <Field label="Password, if it asks" name="password" type="password" />
          <button type="submit">Add</button>
        </div>
      </Form>
      <Outcome of={action} />
    </Step>
  );
}

export function PskReporter(): VNode {
  const [{ state, save }, action, unit] = [useOpenDesk(), useAction(), useUnit()];
  const { pskreporter } = state.settings;
  return (
    <Step
      title="PSK Reporter"
      protocols={['pskreporter']}
      hint="It gives you hundreds of receivers nearby, shows who hears you, and is the proof that a path is open both ways."
    >
      <Switch
        isOn={pskreporter !== undefined}
        onChange={(isOn) => action.run(() => save({ pskreporter: isOn ? { radius_km: 300 } : null }))}
      >
        Take what is heard and sent within {formatDistance(pskreporter?.radius_km ?? 300, unit)} of me
      </Switch>
      <Outcome of={action} />
    </Step>
  );
}

const FEED_WORDS: Record<string, string> = {
  pota: 'POTA spots',
  wwff: 'WWFF spots',
  skimmers: "Skimmers' locators, so that “near me” works with RBN",
  cty: 'Fresh country data, for new DXpeditions',
  lotw: 'Who uses LoTW',
};

export function Feeds(): VNode {
  const { data, error, reload } = useApi<{ feeds: FeedStatus[] }>('/v1/feeds', 5 * SECOND);
  const [action, { owner }] = [useAction(reload), useMe()];
  const feeds = Object.keys(FEED_WORDS).flatMap((name) => data?.feeds.filter((feed) => feed.name === name) ?? []);
  const states = feeds.map(({ state }) => state);
  return (
    <Card
      title="Parks and reference data"
      hint={owner ? 'The service fetches these for all its users.' : 'The owner of the service chooses these.'}
      mark={
        states.includes('failing') ? (
          <span class="tag failed">needs attention</span>
        ) : states.includes('ok') ? (
          <Working />
        ) : (
          <span class="tag">off</span>
        )
      }
    >
      {feeds.map((feed) => (
        <div key={feed.name}>
          {owner ? (
            <Switch
              isOn={feed.state !== 'off'}
              onChange={(on) => action.run(() => api(`/v1/feeds/${feed.name}`, 'PUT', { on }))}
            >
              {FEED_WORDS[feed.name]}
            </Switch>
          ) : (
            <p>
              {FEED_WORDS[feed.name]}: {feed.state}
            </p>
          )}
          {feed.state !== 'off' && (
            <p class={`under ${{ ok: 'good', failing: 'bad', waiting: 'hint' }[feed.state]}`}>
              {describeFeed(feed, Date.now())}
            </p>
          )}
        </div>
      ))}
      <Outcome of={{ error: error ?? action.error }} />
    </Card>
  );
}

export function Kst(): VNode {
  const [{ state, save }, action] = [useOpenDesk(), useAction()];
  const { kst } = state.settings;
  const join = (data: FormData): Promise<void> =>
    save({
      kst: {
        ...kst,
        login: textOf(data, 'login'),
        password: textOf(data, 'password'),
        chats: data.getAll('chats').map(Number),
      },
    });
  return (
    <Step
      title="ON4KST"
      protocols={['kst']}
      hint="The chat of VHF and low-band operators, with its spots. You need an account there. Its password stays on this computer."
    >
      <details open={kst !== undefined}>
        <summary>My login there</summary>
        <Form onSend={(data) => action.run(() => join(data))}>
          <div class="inline">
            <Field label="ON4KST login" name="login" value={kst?.login ?? state.call} required />
            <Field
              label="ON4KST password"
              name="password"
              type="password"
              placeholder={kst?.hasPassword && 'unchanged'}
              required={!kst?.hasPassword}
            />
          </div>
          <fieldset>
            <legend>Chats</legend>
            {Array.from({ length: ROOM_COUNT }, (_, n) => n + 1).map((room) => (
              <Check
                key={room}
                name="chats"
                value={String(room)}
                label={roomName(room)}
                checked={(kst?.chats ?? [2]).includes(room)}
              />
            ))}
          </fieldset>
          <div class="actions">
            <button type="submit">{kst ? 'Save' : 'Join'}</button>
            {kst && <Button onClick={() => action.run(() => save({ kst: null }))}>Leave</Button>}
          </div>
        </Form>
      </details>
      <Outcome of={action} />
    </Step>
  );
}
