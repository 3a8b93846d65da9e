/** Real lines from other people's repositories, read in place. Their expected values are model-labelled. */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as kst from '../../edge-agent/sources/kst/codec.ts';
import * as pc from '../../edge-agent/sources/pc/codec.ts';
import { FEED_TYPES } from '../../functions/feeds/types.ts';
import { ROOT } from '../../scripts/bundles.ts';
import { formatClusterDate, formatHhmm } from '../../shared/base/time.ts';
import { readComment } from '../../shared/radio/comment/index.ts';
import { isOnlySkimmer } from '../../shared/spot/report.ts';
import { decodeAll, jsonLines } from '../support/recordings.ts';
import { spotFrom } from '../support/spots.ts';

const corpus = (name) => jsonLines(readFileSync(join(ROOT, '../shared/corpus', `${name}.jsonl`)));
const basics = ({ spotter, call, frequencyHz, time, comment = '' }) => ({
  spotter,
  dx: call,
  khz: frequencyHz / 1000,
  hhmm: formatHhmm(time).slice(0, 4),
  comment,
});
const NOTICES = {
  wwv: 'propagation',
  wcy: 'propagation',
  announce: 'announcement',
  wx: 'announcement',
  PC23: 'propagation',
  PC73: 'propagation',
  PC93: 'announcement',
};

test.each(corpus('spot-lines'))('cluster: $line', ({ line, kind, expect: wanted }) => {
  const { reports, notices } = decodeAll('cluster', [`${line}\r\n`]);
  expect(notices.map((notice) => notice.kind)).toEqual([NOTICES[kind] ?? []].flat());
  if (!wanted) return expect(reports).toEqual([]);
  const { gridOf, bps, ...fields } = wanted;
  const [report] = reports;
  const { mode, snr, wpm, locators } = readComment(report.comment ?? '', report.frequencyHz);
  const grid = locators.right ?? locators.others[0];
  expect({ ...basics(report), mode, snr, wpm, grid: gridOf === 'spotter' ? report.spotterGrid : grid }).toMatchObject(
    fields,
  );
  expect(snr).toBe(wanted.snr ?? (line.includes('-12dB') ? -12 : undefined));
});

test.each(corpus('pc-frames-real'))('PC: $line', ({ line, receivedUnix, expect: wanted }) => {
  const frame = pc.decodeFrame(line);
  expect(pc.encodeFrame(frame).replace(/~?\r\n$/, '')).toBe(line.replace(/~$/, ''));
  const { reports, notices } = decodeAll('pc', [`${line}\r\n`], receivedUnix * 1000);
  expect(notices.map((notice) => notice.kind)).toEqual([NOTICES[frame.type] ?? []].flat());
  expect(JSON.stringify([reports, notices])).not.toMatch(/192\.0\.2|db8/);
  expect(
    reports.map((report) => ({ ...basics(report), date: formatClusterDate(report.time), origin: frame.origin })),
  ).toEqual(wanted ? [{ ...wanted, date: wanted.date.replace(/^0/, '') }] : []);
});

test.each(corpus('kst-frames'))('ON4KST: $line', ({ line, kind, expect: wanted }) => {
  const frame = kst.decodeFrame(line);
  const { reports, notices, located } = decodeAll('kst', [Buffer.from(`${line}\r\n`)]);
  expect(frame && kst.encodeFrame(frame)).toBe(kind === 'greeting' ? undefined : `${line}\r\n`);
  if (!wanted) expect([reports, notices]).toEqual([[], []]);
  else if (kind === 'MA')
    expect(located).toEqual([
      [wanted.spotter, wanted.spotterGrid],
      [wanted.dx, wanted.dxGrid],
    ]);
  else if (wanted.dx)
    expect(
      reports.map((report) => ({
        ...basics(report),
        unix: report.time / 1000,
        spotterGrid: report.spotterGrid ?? null,
        dxGrid: report.grid ?? null,
      })),
    ).toEqual([wanted]);
  else if (wanted.call)
    expect({
      call: frame.call,
      name: kst.unescapeText(frame.name),
      grid: frame.grid,
      state: Number(frame.state),
    }).toEqual(wanted);
  else {
    expect(frame).toMatchObject({ time: wanted.time, destination: wanted.destination, addressee: wanted.highlight });
    expect(notices).toMatchObject(
      wanted.destination === '0' ? [{ room: wanted.chat, from: wanted.from, text: wanted.text }] : [],
    );
  }
});

test.each(corpus('feeds').filter(({ feed, payload }) => feed === 'rbn' && payload.startsWith('DX de')))(
  'RBN: $payload',
  ({ payload, expect: wanted }) => {
    const spot = spotFrom(...decodeAll('cluster', [`${payload}\r\n`]).reports);
    const { call, frequencyHz, mode, snr, grid, spotter } = wanted;
    expect(spot).toMatchObject({ call, frequencyHz, mode, snr, grid, spotters: [{ call: spotter }] });
  },
);

test("RBN's list of skimmers is read whole", async () => {
  const text = readFileSync(join(ROOT, '../shared/data/rbn-skimmers-2026-07-17.csv'), 'utf8');
  expect((await FEED_TYPES.skimmers.read(text, Date.now(), async () => [])).entries).toBe(207);
});

const rowsOf = (...names) => corpus('feeds').filter(({ feed }) => names.includes(feed));

test.each(rowsOf('pota', 'wwff'))(
  '$feed: $payload.activator $payload.reference',
  ({ feed, payload, expect: wanted }) => {
    const report = FEED_TYPES[feed].readRow(payload);
    if (wanted.skip) return expect(report).toBe(wanted.skip);
    const spot = spotFrom(report);
    const [[spotter], [park, ...others]] = [spot.spotters, spot.references];
    expect({
      ...spot,
      mode: report.mode ?? null,
      time: spot.lastHeard.replace('.000', ''),
      spotter: spotter.call,
      spotterGrid: spotter.grid,
      skimmer: isOnlySkimmer(spotter),
      reference: park.id,
      otherReferences: others.map(({ id }) => id).sort(),
      state: spot.qrt ? 'qrt' : 'on',
    }).toMatchObject({ ...wanted, otherReferences: (wanted.otherReferences ?? []).sort() });
    expect([spot.sources.includes(feed), park.name]).toEqual([
      true,
      (payload.name ?? payload.reference_name).replace('\t', ' '),
    ]);
  },
);

test.each(rowsOf('pskr'))('PSK Reporter: $payload.sc by $payload.rc', ({ payload, expect: wanted }) => {
  const spot = spotFrom(...decodeAll('pskreporter', [JSON.stringify(payload)]).reports);
  const [{ call: spotter, grid: spotterGrid, snr = null }] = spot.spotters;
  expect({ ...spot, time: spot.lastHeard.replace('.000', ''), spotter, spotterGrid, snr }).toMatchObject(wanted);
});

test.each(rowsOf('sota-telnet'))("SOTA's cluster: $payload", ({ payload, expect: wanted }) => {
  const spot = spotFrom({ mode: undefined, ...decodeAll('cluster', [`${payload}\r\n`]).reports[0] });
  const found = {
    spotter: spot.spotters[0].call,
    reference: spot.references[0].id,
    time: spot.lastHeard.slice(11, 16),
  };
  expect({ ...spot, ...found, mode: spot.modeGuessed ? null : spot.mode }).toMatchObject(wanted);
});
