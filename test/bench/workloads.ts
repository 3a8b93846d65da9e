/** The seeded workloads. Each gives, for a step of the clock, the bytes that each station receives in it. */

import { encodeMessage } from '../../edge-agent/sources/wsjtx/codec.ts';
import { DAY, floorTo, formatHhmm } from '../../shared/base/time.ts';
import { decodeOf, statusMessage } from '../support/peers.ts';
import { callOf, seeded } from '../support/random.ts';
import { gridNear } from '../support/spots.ts';

const DIALS_HZ = [14_074, 7074, 21_074, 28_074, 10_136, 18_100, 24_915, 3573, 50_313, 1840].map((khz) => khz * 1000);
/** The benchmark's clock moves by this much, as often as an agent flushes at most. */
export const STEP_MS = 250;
/** How many of the recorded WSJT-X's decodes came in each quarter of a second after their period's start. */
const DECODE_TIMES = Object.entries({
  11750: 66,
  12000: 51,
  12250: 28,
  12500: 11,
  12750: 6,
  13000: 7,
  14750: 8,
  15000: 8,
  15250: 5,
  15500: 4,
  15750: 4,
  16000: 2,
  16250: 4,
  16750: 1,
  17000: 2,
  17500: 2,
  18000: 3,
  18500: 3,
}).flatMap(([ms, count]) => Array(count).fill(Number(ms)));
const PERIODS_ON_AIR = 40;

/** `receivers` hear `calls`, each call every 30 s for 10 minutes by `heardBy` of them; then another takes its place. */
export function ft8({ receivers, calls, heardBy, bands }) {
  const random = seeded(8);
  // Half on the busiest two bands, and the rest evenly.
  const bandOf = (n, count) => (bands === 1 ? 0 : n < count / 2 ? n % 2 : 2 + (n % (bands - 2)));
  const stations = Array.from({ length: receivers }, (_, n) => ({
    deCall: callOf(4e6 + n),
    deGrid: `${random.grid()}AB`,
  }));
  // A call is heard by more receivers than a quiet band has, so a receiver runs one instance for each band that it hears.
  const pools = Array.from({ length: bands }, (_, band) =>
    stations.map((_, n) => n).filter((n) => bands === 1 || band < 2 || n % 4 === band % 4),
  );
  const seats = Array.from({ length: calls }, (_, n) => ({ band: bandOf(n, calls) }));
  for (const [n, seat] of random.shuffled(seats).entries())
    Object.assign(seat, { isOdd: n % 2, age: n % PERIODS_ON_AIR });
  let serial = 0;
  const planned = new Map();

  function plan(periodStart) {
    const period = periodStart / 15_000;
    for (const seat of seats) {
      if (!seat.call || ++seat.age % PERIODS_ON_AIR === 0) {
        const pool = pools[seat.band];
        const hearers = new Set();
        while (hearers.size < heardBy) hearers.add(random.pick(pool));
        const call = callOf(serial++);
        Object.assign(seat, {
          call,
          grid: gridNear(call, random),
          offset: random.between(200, 2900),
          hearers,
          turn: random.between(0, 3),
        });
      }
      if (period % 2 !== seat.isOdd) continue;
      const other = callOf(3e6 + random.between(0, 9999));
      const text = [
        `CQ ${seat.call} ${seat.grid}`,
        `${other} ${seat.call} -08`,
        `${other} ${seat.call} RR73`,
        `CQ ${seat.call} ${seat.grid}`,
      ][seat.turn++ % 4];
      for (const station of seat.hearers) {
        const time = periodStart + random.pick(DECODE_TIMES);
        const id = `WSJT-X ${seat.band}`;
        const decode = decodeOf(text, {
          id,
          time: periodStart % DAY,
          snr: random.between(-24, 10),
          deltaFrequencyHz: seat.offset + random.between(-2, 2),
        });
        if (!planned.has(time)) planned.set(time, new Map());
        const inputs = planned.get(time).get(station) ?? { count: 0, reads: [], ids: new Set() };
        if (inputs.ids.size !== inputs.ids.add(id).size)
          inputs.reads.push(encodeMessage(statusMessage({ ...stations[station], id, dialHz: DIALS_HZ[seat.band] })));
        inputs.reads.push(encodeMessage(decode));
        inputs.count++;
        planned.get(time).set(station, inputs);
      }
    }
  }

  let plannedPeriod;
  return {
    protocol: 'wsjtx',
    stations: receivers,
    squares: stations.map(({ deGrid }) => deGrid.slice(0, 4)),
    at(time) {
      if (floorTo(time, 15_000) !== plannedPeriod) plan(floorTo(time, 15_000));
      plannedPeriod = floorTo(time, 15_000);
      const inputs = planned.get(time) ?? new Map();
      planned.delete(time);
      return inputs;
    },
  };
}

const line = (spotter, khz, call, comment, time) =>
  `DX de ${`${spotter}:`.padEnd(10)} ${khz.toFixed(1).padStart(8)}  ${call.padEnd(12)} ${comment.padEnd(30)} ${formatHhmm(time)}\r\n`;
const CW_EDGES_KHZ = [1810, 3500, 7000, 14_000, 21_000, 28_000];

export function contest() {
  const random = seeded(9);
  return {
    protocol: 'cluster',
    stations: 3,
    at(time) {
      const lines = Array.from({ length: 50 }, () => {
        const n = random.between(0, 4999);
        return line(
          `${callOf(4e6 + random.between(0, 199))}-#`,
          CW_EDGES_KHZ[n % 6] + (n % 600) / 10,
          callOf(n),
          `CW ${random.between(3, 45)} dB ${24 + (n % 14)} WPM CQ`,
          time,
        );
      });
      return new Map([0, 1, 2].map((station) => [station, { count: 50, reads: [Buffer.from(lines.join(''))] }]));
    },
  };
}

export function distinct(perSecond, stations = 1) {
  const upTo = (time) => Math.floor(((time % DAY) * perSecond) / 1000);
  const countAt = (time) => Math.max(0, upTo(time) - upTo(time - STEP_MS));
  const random = seeded(10);
  let serial = 0;
  const spot = (time) =>
    line(
      callOf(4e6 + random.between(0, 999)),
      random.pick(CW_EDGES_KHZ) + random.between(0, 600) / 10,
      callOf(serial++),
      'tnx QSO',
      time,
    );
  return {
    protocol: 'cluster',
    stations,
    at: (time) =>
      new Map(
        Array.from({ length: stations }, (_, station) => [
          station,
          {
            count: countAt(time),
            reads: [Buffer.from(Array.from({ length: countAt(time) }, () => spot(time)).join(''))],
          },
        ]),
      ),
  };
}

export const station = () => ft8({ receivers: 1, calls: 60, heardBy: 1, bands: 1 });
export const network = (times = 1) => ft8({ receivers: 100 * times, calls: 2000 * times, heardBy: 10, bands: 10 });
export const club = () => ft8({ receivers: 20, calls: 300, heardBy: 4, bands: 10 });
/** Its traffic. `members.ts` has its accounts. */
export const community = () => ft8({ receivers: 100, calls: 900, heardBy: 10, bands: 10 });
