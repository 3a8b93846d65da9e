/** The config as the page sees and changes it. */
import { DESK_SETTINGS, type DeskSettings, type Login } from '../../../shared/wire/desk.ts';
import type { RawConfig } from '../../config/schema.ts';

const LISTS = ['cluster', 'adif'];

const masked = ({ password, ...rest }: Login): Login =>
  password === undefined ? rest : { ...rest, hasPassword: true };

export function shownSettings(raw: RawConfig): DeskSettings {
  const entries = DESK_SETTINGS.map((name) => {
    const value = raw[name];
    if (LISTS.includes(name)) return [name, ([value ?? []].flat() as Login[]).map(masked)];
    return [name, value && typeof value === 'object' ? masked(value) : value];
  });
  return Object.fromEntries(entries);
}

/** What the page sent, as the file will have it. A kept password goes only to the server that it was given for. */
export function fromPage(value: unknown, old: unknown): unknown {
  if (Array.isArray(value)) return value.length ? value.map((one) => fromPage(one, old)) : undefined;
  if (!value || typeof value !== 'object') return value === null || value === '' ? undefined : value;
  const { hasPassword, ...given } = value as Login;
  const kept = hasPassword && ([old ?? []].flat() as Login[]).filter(({ address }) => address === given.address);
  const password = given.password || (kept && (kept.find(({ login }) => login === given.login) ?? kept[0])?.password);
  return Object.fromEntries(
    Object.entries({ ...given, password }).filter(([, inner]) => inner !== undefined && inner !== null && inner !== ''),
  );
}
