import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { MINUTE } from '../shared/base/time.ts';
import type { RuleView, StationView } from '../shared/wire/account.ts';
import { Chat } from './account/chat.tsx';
import { Settings } from './account/settings.tsx';
import { SignIn } from './account/sign-in.tsx';
import { Stations } from './account/stations.tsx';
import { Channels } from './alerts/channels.tsx';
import { History } from './alerts/history.tsx';
import { Rules } from './alerts/rules.tsx';
import { ApiError, api, type Me, token } from './api.ts';
import { Conditions } from './conditions/view.tsx';
import { useDesk } from './desk.ts';
import { useAddress, useApi, useStored } from './hooks.ts';
import { Log } from './log/log.tsx';
import { browsersUnit, type Session, SessionContext } from './session.ts';
import { Setup } from './setup/view.tsx';
import { SpotsView } from './spots/view.tsx';
import { type Link, Tabs, TopBar } from './top-bar.tsx';

type View = [fragment: string, title: string, page: (props: { query: string; argument: string }) => VNode];

/** Each tab, and the views within it. Only the first two are for everyone. */
const TABS: [title: string, views: View[]][] = [
  ['Spots', [['spots', '', SpotsView]]],
  ['Conditions', [['conditions', '', Conditions]]],
  [
    'Alerts',
    [
      ['rules', 'Rules', Rules],
      ['alerts', 'History and mutes', History],
      ['channels', 'Channels', Channels],
    ],
  ],
  ['Log', [['log', '', Log]]],
  ['Chat', [['chat', '', Chat]]],
  [
    'Setup',
    [
      ['setup', 'My station', Setup],
      ['account', 'Account', Settings],
      ['stations', 'Service', Stations],
    ],
  ],
];

/** An account starts in UTC and without a unit, and takes the browser's. Once any hours are set in UTC, that stays. */
async function followBrowser(me: Me): Promise<Me> {
  if (me.distanceUnit) return me;
  const { rules } = await api<{ rules: RuleView[] }>('/v1/rules');
  const isChosen = me.timeZone !== 'UTC' || me.quietHours || rules.some(({ hours, weekdays }) => hours || weekdays);
  const timeZone = isChosen ? undefined : Intl.DateTimeFormat().resolvedOptions().timeZone;
  return api<Me>('/v1/account', 'PATCH', { distanceUnit: browsersUnit(), timeZone }).catch(() => me);
}

/** Undefined while it is not yet known who is looking. */
function useNewSession(): Session | undefined {
  const [me, setMe] = useState<Me | null | undefined>(token.get() ? undefined : null);
  const [round, setRound] = useState(0);
  const desk = useDesk(round);
  const health = useApi<{ demo: boolean; publicUrl?: string }>('/health');
  const stations =
    useApi<{ stations: StationView[] }>(me ? '/v1/stations' : undefined, 5 * MINUTE).data?.stations ?? [];
  const [typedHome] = useStored<string>('home', '');
  useEffect(() => {
    if (round) health.reload();
    if (!token.get()) return setMe(null);
    api<Me>('/v1/account')
      .then(followBrowser)
      .then(setMe, (error) => {
        if (error instanceof ApiError && error.status === 401) token.set(null);
        setMe((old) => (token.get() ? (old ?? null) : null));
      });
  }, [round, desk.state?.grid]);
  if (me === undefined) return undefined;
  return {
    me,
    desk,
    stations: stations.filter(({ revoked }) => !revoked),
    call: me?.call ?? desk.state?.call ?? stations.find(({ call }) => call)?.call,
    home: me?.home ?? desk.state?.grid ?? (typedHome || undefined),
    isDemo: health.data?.demo ?? false,
    publicUrl: health.data?.publicUrl,
    refresh: () => setRound((n) => n + 1),
  };
}

export function App(): VNode | null {
  const { query, fragment } = useAddress();
  const [name = '', argument = ''] = fragment.split('=');
  const session = useNewSession();
  if (!session) return null;

  const { me, desk, stations } = session;
  const hasChat =
    name === 'chat' ||
    [desk.state, ...stations].some((one) => one?.sources.some((source) => source.name.startsWith('kst ')));
  const open = TABS.filter(
    ([title], n) => n < 2 || (me ? title !== 'Chat' || hasChat : title === 'Setup' && desk.state),
  );
  const tab = TABS.find(([, views]) => views.some(([one]) => one === name)) ?? (TABS[0] as (typeof TABS)[number]);
  const [, views] = tab;
  const [current, , Page] = views.find(([one]) => one === name) ?? (views[0] as View);
  const isSigningIn = /^(?:code|desk|sign-in)$/.test(name) || !open.includes(tab) || (!me && current !== views[0]?.[0]);
  const links = open.map(([title, [first]]): Link => [first?.[0] ?? '', title]);
  return (
    <SessionContext.Provider value={session}>
      <TopBar
        links={me ? links : [...links, ['sign-in', 'Sign in']]}
        current={isSigningIn ? 'sign-in' : views[0]?.[0]}
      />
      {!isSigningIn && current === 'spots' ? (
        <SpotsView query={query} argument={name === 'spot' ? argument : ''} />
      ) : (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and a view may have nothing else to focus
        <main class="page" key={current} tabIndex={0}>
          {!isSigningIn && me && views.length > 1 && (
            <Tabs label={tab[0]} links={views.map(([one, title]) => [one, title])} current={current} />
          )}
          {isSigningIn ? (
            <SignIn key={fragment} code={name === 'code' ? argument : ''} deskCode={name === 'desk' ? argument : ''} />
          ) : (
            <Page query={query} argument={argument} />
          )}
        </main>
      )}
    </SessionContext.Provider>
  );
}
