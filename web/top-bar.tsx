import type { VNode } from 'preact';
import { formatHhmm } from '../shared/base/time.ts';
import { useNow } from './hooks.ts';
import { useSession } from './session.ts';

function toggleTheme(): void {
  const root = document.documentElement;
  const isDark = root.dataset.theme
    ? root.dataset.theme === 'dark'
    : matchMedia('(prefers-color-scheme: dark)').matches;
  root.dataset.theme = isDark ? 'light' : 'dark';
  localStorage.setItem('theme', root.dataset.theme);
  dispatchEvent(new Event('themechange'));
}

export type Link = [fragment: string, title: string];

export function Tabs({ label, links, current }: { label: string; links: Link[]; current?: string }): VNode {
  return (
    <nav aria-label={label}>
      {links.map(([name, title]) => (
        <a key={name} href={`#${name}`} aria-current={name === current ? 'page' : undefined}>
          {title}
        </a>
      ))}
    </nav>
  );
}

export function TopBar({ links, current }: { links: Link[]; current?: string }): VNode {
  return (
    <header class="top">
      <h1>
        <a class="brand" href="/">
          <img src="/icon.svg" alt="" width="28" height="28" /> <span>Earshot</span>
        </a>
      </h1>
      <Tabs label="Pages" links={links} current={current} />
      {useSession().isDemo && <span class="tag demo">Demo: all spots are made up</span>}
      <time class="clock">{formatHhmm(useNow(5000))}</time>
      <button type="button" class="quiet" onClick={toggleTheme} aria-label="Switch between light and dark">
        ◐
      </button>
    </header>
  );
}
