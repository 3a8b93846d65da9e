import { readFileSync } from 'node:fs';
import { SOURCE_TYPES } from '../../edge-agent/sources/index.ts';

export const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));
export const jsonLines = (bytes) =>
  String(bytes)
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** A peer that keeps all that a session does. */
export function spy(time = Date.parse('2026-12-20T01:32:30Z')) {
  const peer = {
    time,
    reports: [],
    notices: [],
    warnings: [],
    located: [],
    sent: '',
    isReady: false,
    ending: undefined,
    now: () => peer.time,
    steady: () => peer.time - (peer.stepMs ?? 0),
    report: (report) => void peer.reports.push(report),
    notice: (notice) => void peer.notices.push(notice),
    warn: (message) => void peer.warnings.push(message),
    locate: (...pair) => void peer.located.push(pair),
    send: (data) => void Object.assign(peer, { sent: peer.sent + data.toString('latin1') }),
    ready: () => void Object.assign(peer, { isReady: true }),
    end: (kind, detail) => void Object.assign(peer, { ending: peer.ending ?? { kind, detail } }),
  };
  return peer;
}

export const latin1 = (text) => Buffer.from(text, 'latin1');

/** What a protocol's decoder makes of some reads. */
export function decodeAll(protocol, reads, time) {
  const peer = spy(time);
  const receive = SOURCE_TYPES[protocol].decoder(peer, {});
  for (const read of reads) receive(typeof read === 'string' ? latin1(read) : read);
  return peer;
}

export function playDatagrams(protocol, name) {
  const peer = spy();
  const receive = SOURCE_TYPES[protocol].decoder(peer, {});
  for (const { t, hex } of jsonLines(fixture(`wsjtx/${name}.jsonl`))) {
    peer.time = Date.parse(t);
    receive(Buffer.from(hex, 'hex'));
  }
  return peer;
}

/** Plays the server's side of a recording of DXSpider to a session. */
export function playDxspider(name, open) {
  const key = JSON.parse(fixture(`dxspider/${name}.key.json`));
  const records = jsonLines(fixture(`dxspider/${name}.jsonl`));
  const peer = spy(Date.parse(key.started));
  const session = open(peer);
  for (const { t, text } of records.filter(({ dir }) => dir === 'server')) {
    peer.time = Date.parse(key.started) + t;
    session.receive(latin1(text));
  }
  return Object.assign(peer, {
    key,
    session,
    client: records
      .filter(({ dir }) => dir === 'client')
      .map(({ text }) => text)
      .join(''),
  });
}
