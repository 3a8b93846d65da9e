import { useEffect, useMemo, useRef } from 'preact/hooks';
import { MINUTE } from '../../shared/base/time.ts';
import { believable, compileFilter, type Viewer } from '../../shared/filter/match.ts';
import { baseCall } from '../../shared/radio/callsign.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { type AlertRecord, firesOnSpots, type RuleView } from '../../shared/wire/account.ts';
import { useApi } from '../hooks.ts';
import { useSession } from '../session.ts';
import { isCalling, type Row, rowOf } from './rows.ts';
import { chime } from './sound.ts';

/**
 * Whether a spot matches one of the viewer's rules. The page knows the log only by each spot's marks, and no paths, so
 * what has lately raised an alert counts too.
 */
function useIsWanted(viewer: Viewer): (spot: Spot) => boolean {
  const { me } = useSession();
  const rules = useApi<{ rules: RuleView[] }>(me ? '/v1/rules' : undefined, 5 * MINUTE, 'rules').data?.rules;
  const needsService = rules?.some(
    ({ filter }) => filter.twoWay || filter.neededBy || filter.not?.needed || filter.not?.twoWay,
  );
  const alerts = useApi<{ alerts: AlertRecord[] }>(
    needsService ? '/v1/alerts?since=30m&limit=50' : undefined,
    2 * MINUTE,
  ).data?.alerts;
  const alerted = String(alerts?.map(({ spotId }) => spotId));
  return useMemo(() => {
    const ids = new Set(alerted.split(','));
    const tests = (rules ?? [])
      .filter((rule) => firesOnSpots(rule) && !rule.filter.not?.needed && !rule.filter.not?.twoWay)
      .map(({ filter: { needed, ...filter } }) => {
        const matches = compileFilter(believable(filter), viewer);
        // Without a log a spot has no marks, and everything is needed.
        return (spot: Spot) =>
          matches(spot) &&
          (!needed ||
            !spot.needed ||
            [...spot.needed, ...(spot.alsoNeeded ?? [])].some((need) => needed.includes(need)));
      });
    return (spot) => !spot.qrt && (ids.has(spot.id) || tests.some((test) => test(spot)));
  }, [rules, alerted, viewer]);
}

export function useViewer(): Viewer {
  const { call, home, desk, stations } = useSession();
  const ids = String([desk.state?.station, ...stations.map(({ id }) => id)]);
  return useMemo(
    () => ({ calls: call ? [baseCall(call)] : [], stations: ids.split(',').filter(Boolean), grid: home }),
    [call, home, ids],
  );
}

export function useRows(
  spots: Spot[] | undefined,
  arrivals: ReadonlyMap<string, number>,
  isLoud: boolean,
): Row[] | undefined {
  const viewer = useViewer();
  const isWanted = useIsWanted(viewer);
  const made = useMemo(() => new WeakMap<Spot, Row>(), [viewer, isWanted]);
  const rows = useMemo(
    () =>
      spots?.map((spot) => {
        const row = made.get(spot) ?? rowOf(spot, arrivals.get(spot.id), viewer, isWanted(spot));
        made.set(spot, row);
        return row;
      }),
    [spots, made],
  );

  // Once for each wanted spot and each call to me, and only for what arrives while the page is open.
  const sounded = useRef(new Set<string>());
  useEffect(() => {
    const now = Date.now();
    const isNew = (key: string): boolean => sounded.current.size < sounded.current.add(key).size;
    const live = ({ spot }: Row): boolean => now - (arrivals.get(spot.id) ?? 0) < MINUTE;
    const calling = rows?.filter((row) => isCalling(row, now) && isNew(`${row.spot.id} ${row.calledAt}`));
    const wanted = rows?.filter((row) => row.isWanted && isNew(row.spot.id));
    if (isLoud && calling?.some(live)) chime('calling');
    else if (isLoud && wanted?.some(live)) chime('wanted');
  }, [rows]);
  return rows;
}
