/** Small made-up inputs with model-labelled right values, from the agent's parser to the API. */
import { beforeAll, expect, test } from 'vitest';
import { encodeMessage } from '../../../edge-agent/sources/wsjtx/codec.ts';
import { formatHhmm, MINUTE } from '../../../shared/base/time.ts';
import { distanceKm, gridCentre } from '../../../shared/radio/locator.ts';
import { decodeOf, statusMessage } from '../../support/peers.ts';
import { decodeAll, fixture, jsonLines } from '../../support/recordings.ts';
import { startWorld } from '../../support/world.ts';

let world;
let station;
beforeAll(async () => {
  world = await startWorld({ isManual: true });
  station = await world.station();
});

function reportsOf({ lines, message, mode = 'FT8' }) {
  const stamp = (_, late) => formatHhmm(Date.now() - (late === '0' ? MINUTE : 0));
  if (lines)
    return decodeAll(
      'cluster',
      lines.map((line) => `${line.replace(/120([01])Z/, stamp)}\r\n`),
      Date.now(),
    ).reports;
  return decodeAll('wsjtx', [statusMessage({ mode }), decodeOf(message, { snr: -19 })].map(encodeMessage), Date.now())
    .reports;
}

async function outcomeOf(example) {
  const reports = reportsOf(example);
  if (example.form === 'decode') return reports[0];
  for (const one of reports) await station.hear(one);
  const spots = await world.anyone.spots(`call=${encodeURIComponent(example.call)}`);
  const [spot] = spots;
  const { near } = example.expect;
  return {
    ...spot,
    spots: spots.length,
    spotterGrid: spot.spotters[0].grid,
    entity: spot.dxcc?.id,
    cqZone: spot.dxcc?.cqZone,
    doubtful: spot.quality === 'doubtful',
    pota: spot.references.some(({ programme }) => programme === 'POTA'),
    near: near && distanceKm(spot.position, gridCentre(near)) < 800 ? near : 'elsewhere',
  };
}

test.each(jsonLines(fixture('cases/spots.jsonl')))('$kind: $call $message', async (example) => {
  const outcome = await outcomeOf(example);
  for (const [name, allowed] of Object.entries(example.expect))
    expect([allowed].flat(), name).toContain(outcome[name] ?? null);
});
