import { expect, test } from 'vitest';
import { createTick } from '../../../functions/tick/handler.ts';
import { floorTo, HOUR, iso, MINUTE } from '../../../shared/base/time.ts';
import { report } from '../../support/spots.ts';
import { startWorld } from '../../support/world.ts';

test.each(['', '&call=G4AAA,G4BBB,G4CCC,G4DDD'])(
  'paging with until keeps a spot that is heard again meanwhile%s',
  async (filter) => {
    const world = await startWorld({ isManual: true });
    const station = await world.station();
    const heard = (call, minutesAgo) => report({ call, time: Date.now() - minutesAgo * MINUTE });
    await station.hear(heard('G4AAA', 11), heard('G4BBB', 12), heard('G4CCC', 13), heard('G4DDD', 14));
    await station.hear(heard('G4DDD', 1));
    const query = `/v1/spots?until=${iso(Date.now() - 10 * MINUTE)}${filter}`;
    const first = await world.anyone.get(`${query}&limit=1`);
    await station.hear(heard('G4CCC', 0));
    const rest = await world.anyone.get(`${query}&cursor=${first.next}`);
    expect([...first.spots, ...rest.spots].map(({ call }) => call)).toEqual(['G4AAA', 'G4BBB', 'G4CCC']);
  },
);

test.each([1, 40])(
  'a backlog that comes newest first, %d at a time, is counted in its own hours and listed once',
  async (size) => {
    const world = await startWorld({ isManual: true });
    const station = await world.station();
    const reports = Array.from({ length: 25 }, (_, n) => report({ time: Date.now() - n * 10 * MINUTE }));
    const hours = [...new Set(reports.map(({ time }) => iso(floorTo(time, HOUR))))].sort();
    while (reports.length) await station.hear(...reports.splice(0, size)).then(createTick(world.runtime));
    const counted = (await world.anyone.get('/v1/activity')).hours.filter(({ counts }) => counts['20m']?.AS === 1);
    expect([counted.map(({ hour }) => hour).sort(), await world.anyone.calls()]).toEqual([hours, ['JA1XYZ']]);
  },
);
