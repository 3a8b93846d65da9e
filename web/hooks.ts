import { useCallback, useEffect, useMemo, useState } from 'preact/hooks';
import { messageOf } from '../shared/base/text.ts';
import { api } from './api.ts';

export interface Loaded<T> {
  data?: T;
  error?: string;
  reload(): void;
}

/** What a route answers, asked again every `everyMs` while the page is in view, and when `announce` names `topic`. */
export function useApi<T>(path: string | undefined, everyMs?: number, topic?: string): Loaded<T> {
  const [state, setState] = useState<{ path?: string; data?: T; error?: string }>({});
  const [round, setRound] = useState(0);
  const reload = useCallback(() => setRound((n) => n + 1), []);
  useEffect(() => {
    let isCurrent = true;
    if (path) {
      api<T>(path).then(
        (data) => isCurrent && setState({ path, data }),
        (error) =>
          isCurrent &&
          setState((old) => ({ path, data: old.path === path ? old.data : undefined, error: messageOf(error) })),
      );
    }
    const timer = everyMs ? setInterval(() => document.hidden || reload(), everyMs) : undefined;
    if (topic) addEventListener(topic, reload);
    return () => {
      if (topic) removeEventListener(topic, reload);
      isCurrent = false;
      clearInterval(timer);
    };
  }, [path, round, everyMs]);
  return { ...(state.path === path ? state : {}), reload };
}

/** Tells the other parts of the page that something has changed. */
export const announce = (topic: 'rules' | 'mutes' | 'log'): void => void dispatchEvent(new Event(topic));

export function useNow(everyMs: number): number {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
  return now;
}

export interface Action {
  busy: boolean;
  error?: string;
  /** What the work said when it ended well. */
  done?: string;
  run(work: () => Promise<unknown>): void;
}

export function useAction(afterwards?: () => void): Action {
  const [state, setState] = useState<Omit<Action, 'run'>>({ busy: false });
  return {
    ...state,
    run(work) {
      setState({ busy: true });
      work().then(
        (said) => {
          setState({ busy: false, done: typeof said === 'string' ? said : undefined });
          afterwards?.();
        },
        (error) => setState({ busy: false, error: messageOf(error) }),
      );
    },
  };
}

/** The address is the page's state: the filter is its query, and the view its fragment. */
export function useAddress(): { query: string; fragment: string } {
  const read = () => ({ query: location.search.slice(1), fragment: location.hash.slice(1) });
  const [address, setAddress] = useState(read);
  useEffect(() => {
    const update = (): void => setAddress(read());
    addEventListener('popstate', update);
    return () => removeEventListener('popstate', update);
  }, []);
  return address;
}

export function go(parts: { query?: string; fragment?: string }, replace = false): void {
  const { query = location.search.slice(1), fragment = location.hash.slice(1) } = parts;
  history[replace ? 'replaceState' : 'pushState'](null, '', `/${query && `?${query}`}${fragment && `#${fragment}`}`);
  dispatchEvent(new PopStateEvent('popstate'));
}

/** A preference that this browser keeps. Every user of the same name sees a change at once. */
export function useStored<T>(name: string, usual: T): [T, (value: T) => void] {
  const [text, setText] = useState(() => localStorage.getItem(name));
  useEffect(() => {
    const update = (): void => setText(localStorage.getItem(name));
    addEventListener('storage', update);
    return () => removeEventListener('storage', update);
  }, [name]);
  const value = useMemo((): T | undefined => {
    try {
      return JSON.parse(text ?? 'null') ?? undefined;
    } catch {
      // A plain word, as the locator and the kind of map are kept.
      return text as T;
    }
  }, [text]);
  function store(next: T): void {
    localStorage.setItem(name, typeof next === 'string' ? next : JSON.stringify(next ?? null));
    dispatchEvent(new Event('storage'));
  }
  return [value ?? usual, store];
}

export function useIsNarrow(): boolean {
  const query = useMemo(() => matchMedia('(max-width: 860px)'), []);
  const [isNarrow, setNarrow] = useState(query.matches);
  useEffect(() => {
    query.onchange = () => setNarrow(query.matches);
    return () => {
      query.onchange = null;
    };
  }, [query]);
  return isNarrow;
}

/** True once the tab has been out of view for a moment. */
export function useIsHidden(afterMs: number): boolean {
  const [isHidden, setHidden] = useState(false);
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    function update(): void {
      clearTimeout(timer);
      if (document.hidden) timer = setTimeout(() => setHidden(true), afterMs);
      else setHidden(false);
    }
    update();
    document.addEventListener('visibilitychange', update);
    return () => {
      clearTimeout(timer);
      document.removeEventListener('visibilitychange', update);
    };
  }, [afterMs]);
  return isHidden;
}
