import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { formatHhmm } from '../shared/base/time.ts';
import { Alerts } from './account/alerts.tsx';
import { Channels } from './account/channels.tsx';
import { Chat } from './account/chat.tsx';
import { Log } from './account/log.tsx';
import type { PageProps } from './account/page.ts';
import { Rules } from './account/rules.tsx';
import { Settings } from './account/settings.tsx';
import { SignIn } from './account/sign-in.tsx';
import { Stations } from './account/stations.tsx';
import { ApiError, api, type Me, token } from './api.ts';
import { Conditions } from './conditions.tsx';
import { useAddress, useApi, useNow } from './hooks.ts';
import { SpotsView } from './spots/view.tsx';

const PRIVATE: Record<string, [title: string, page: (props: PageProps) => VNode]> = {
  rules: ['Rules', Rules],
  channels: ['Channels', Channels],
  alerts: ['Alerts', Alerts],
  log: ['Log', Log],
  chat: ['Chat', Chat],
  stations: ['Stations', Stations],
  account: ['Account', Settings],
};

function toggleTheme(): void {
  const root = document.documentElement;
  const isDark = root.dataset.theme
    ? root.dataset.theme === 'dark'
    : matchMedia('(prefers-color-scheme: dark)').matches;
  root.dataset.theme = isDark ? 'light' : 'dark';
  localStorage.setItem('theme', root.dataset.theme);
  dispatchEvent(new Event('themechange'));
}

function Clock(): VNode {
  return <time class="clock">{formatHhmm(useNow(5000))}</time>;
}

export function App(): VNode {
  const { query, fragment } = useAddress();
  const [view = '', argument = ''] = fragment.split('=');
  // Undefined while it is not yet known.
  const [me, setMe] = useState<Me | null | undefined>(token.get() ? undefined : null);
  const health = useApi<{ demo: boolean }>('/health');

  function refresh(): void {
    if (!token.get()) return setMe(null);
    api<Me>('/v1/account').then(setMe, (error) => {
      if (error instanceof ApiError && error.status === 401) token.set(null);
      setMe(null);
    });
  }
  useEffect(() => {
    const theme = localStorage.getItem('theme');
    if (theme) document.documentElement.dataset.theme = theme;
    refresh();
  }, []);

  const Page = Object.hasOwn(PRIVATE, view) ? PRIVATE[view]?.[1] : undefined;
  const isSigningIn = view === 'code' || view === 'sign-in' || (Page && !me);
  const current = isSigningIn ? 'sign-in' : Page || view === 'conditions' ? view : 'spots';
  const links = [
    ['spots', 'Spots'],
    ['conditions', 'Conditions'],
    ...(me ? Object.entries(PRIVATE).map(([name, [title]]) => [name, title]) : [['sign-in', 'Sign in']]),
  ];
  return (
    <>
      <header class="top">
        <a class="brand" href="/">
          <img src="/icon.svg" alt="" width="28" height="28" /> Earshot
        </a>
        <nav aria-label="Pages">
          {links.map(([name, title]) => (
            <a key={name} href={`#${name}`} aria-current={name === current ? 'page' : undefined}>
              {title}
            </a>
          ))}
          <a href="/docs">API</a>
        </nav>
        {health.data?.demo && <span class="tag demo">Demo: all spots are made up</span>}
        <Clock />
        <button type="button" class="quiet" onClick={toggleTheme} aria-label="Switch between light and dark">
          ◐
        </button>
      </header>
      {me !== undefined &&
        (current === 'spots' ? (
          <SpotsView me={me} query={query} selected={view === 'spot' ? argument : undefined} />
        ) : (
          <main class="page">
            {isSigningIn ? (
              <SignIn code={view === 'code' ? argument : ''} onDone={refresh} />
            ) : Page && me ? (
              <Page me={me} query={query} argument={argument} refresh={refresh} />
            ) : (
              <Conditions />
            )}
          </main>
        ))}
    </>
  );
}
