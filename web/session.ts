/** Who is looking at the page, and from where. */
import { createContext } from 'preact';
import { useContext, useMemo } from 'preact/hooks';
import { isLocalUrl } from '../shared/base/hosts.ts';
import type { Phrasing } from '../shared/filter/describe.ts';
import type { Entity } from '../shared/filter/places.ts';
import { NEAR_KM, type Vocabulary } from '../shared/filter/words.ts';
import { type DistanceUnit, formatDistance, KM_PER_MILE } from '../shared/radio/locator.ts';
import type { StationView } from '../shared/wire/account.ts';
import type { Me } from './api.ts';
import type { Desk } from './desk.ts';
import { useApi } from './hooks.ts';

export interface Session {
  me: Me | null;
  desk: Desk;
  stations: StationView[];
  call?: string;
  /** The viewer's locator. */
  home?: string;
  isDemo: boolean;
  /** What the service says its address is. */
  publicUrl?: string;
  /** Reads all of this again. */
  refresh(): void;
}

export const SessionContext = createContext<Session>(undefined as never);
export const useSession = (): Session => useContext(SessionContext);

/** For a view that only a signed-in user is shown. */
export const useMe = (): Me => useSession().me as Me;

/** The address by which another device reaches the service, if it can. */
export function useAddressForOthers(): string | undefined {
  const { desk, publicUrl } = useSession();
  return [location.origin, desk.state?.server, publicUrl].find(
    (url) => url && /^https?:\/\//.test(url) && !isLocalUrl(url),
  );
}

/** The unit that people use where the browser's language is spoken. */
export const browsersUnit = (): DistanceUnit =>
  /^en-(?:US|GB|LR|PR)\b|^en$|^es-(?:US|PR)\b/i.test(navigator.language) ? 'mi' : 'km';

export const useUnit = (): DistanceUnit => useSession().me?.distanceUnit ?? browsersUnit();

/** "Near", as a round number in the viewer's unit. */
export const nearKm = (unit: DistanceUnit): number => (unit === 'mi' ? Math.round(200 * KM_PER_MILE) : NEAR_KM);

const NO_ENTITIES: Entity[] = [];

/** What is needed to read and to write a filter in words. */
export function useWords(): Vocabulary & Phrasing {
  const { me, home } = useSession();
  const unit = useUnit();
  const entities = useApi<{ entities: Entity[] }>('/v1/entities').data?.entities ?? NO_ENTITIES;
  const centre = me?.home && me.home === home ? 'me' : home;
  return useMemo(
    () => ({ entities, home: centre, distance: (km) => formatDistance(km, unit) }),
    [entities, centre, unit],
  );
}
