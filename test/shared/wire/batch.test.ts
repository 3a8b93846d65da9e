import { deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { newStationKeys } from '../../../edge-agent/config/station-keys.ts';
import { crc32 } from '../../../shared/base/crc32.ts';
import {
  BadBatch,
  decodeBody,
  encodeBody,
  importPublicKey,
  isSignedBy,
  readEnvelope,
  seal,
} from '../../../shared/wire/batch.ts';
import { report } from '../../support/spots.ts';

const optional = (value) => fc.option(value, { nil: undefined });
const bodyOf = (json) => Buffer.concat([Buffer.of(1), deflateRawSync(json)]);

test('reports come back as they went', () => {
  const one = fc.record({
    call: fc.string(),
    spotter: fc.string(),
    source: fc.string(),
    frequencyHz: fc.nat(),
    time: fc.nat().map((seconds) => seconds * 1000),
    mode: optional(fc.string()),
    snr: optional(fc.integer()),
    grid: optional(fc.string()),
    spotterGrid: optional(fc.string()),
    comment: optional(fc.string({ unit: 'binary' })),
  });
  fc.assert(
    fc.property(fc.array(one), (reports) => void expect(decodeBody(encodeBody(reports, [])).reports).toEqual(reports)),
  );
});

test('a change to any byte spoils the signature', () => {
  const { id, privateKey, publicKey } = newStationKeys();
  const batch = seal(encodeBody([report()], []), id, privateKey);
  const isGood = (bytes) => isSignedBy(readEnvelope(bytes), importPublicKey(publicKey));
  expect(isGood(batch)).toBe(true);
  for (let at = 1; at < batch.length; at++)
    expect(isGood(Buffer.from(batch.map((byte, n) => (n === at ? byte ^ 1 : byte))))).toBe(false);
});

test('any payload is read, or refused as a bad batch', () => {
  const payload = fc.oneof(
    fc.uint8Array().map((bytes) => Buffer.of(1, ...bytes)),
    fc.record({ t: fc.constant(0), r: fc.array(fc.jsonValue()) }).map((value) => bodyOf(JSON.stringify(value))),
    fc.json().map(bodyOf),
  );
  fc.assert(
    fc.property(payload, (body) => {
      try {
        return Array.isArray(decodeBody(body).reports);
      } catch (error) {
        return error instanceof BadBatch;
      }
    }),
  );
});

test("a newer agent's extra fields are passed over", () => {
  const { reports } = decodeBody(
    bodyOf('{"t":1,"x":1,"r":[["K1ABC",7,0,null,null,"G4ABC","pc",null,null,null,"extra"],5]}'),
  );
  expect(reports).toEqual([{ call: 'K1ABC', frequencyHz: 7, time: 1000, spotter: 'G4ABC', source: 'pc' }, undefined]);
});

test('the CRC is the standard one', () => expect(crc32('123456789')).toBe(0xcbf43926));
