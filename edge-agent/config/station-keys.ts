import { createPrivateKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { exportPublicKey, stationIdOf } from '../../shared/wire/batch.ts';
import { writePrivate } from './private-file.ts';

/** The station's signing key, which never leaves its PC, and its token for reading spots once it is paired. */
export interface StationKeys {
  id: string;
  publicKey: string;
  privateKey: KeyObject;
  token?: string;
}

const fileIn = (home: string): string => join(home, 'station.json');

function keysOf(privateKey: KeyObject, token?: string): StationKeys {
  const publicKey = exportPublicKey(privateKey);
  return { id: stationIdOf(publicKey), publicKey, privateKey, token };
}

export const newStationKeys = (): StationKeys => keysOf(generateKeyPairSync('ed25519').privateKey);

export function saveStationKeys(home: string, { privateKey, token }: StationKeys): void {
  writePrivate(
    fileIn(home),
    `${JSON.stringify({ version: 1, privateKey: privateKey.export({ format: 'jwk' }), token })}\n`,
  );
}

export function loadStationKeys(home: string): StationKeys | undefined {
  if (!existsSync(fileIn(home))) return undefined;
  try {
    const { privateKey, token } = JSON.parse(readFileSync(fileIn(home), 'utf8'));
    return keysOf(createPrivateKey({ key: privateKey, format: 'jwk' }), token);
  } catch {
    // Not the parser's own message, which quotes the file.
    throw new Error(`${fileIn(home)} cannot be read. Delete it, and pair again with \`earshot-agent init\`.`);
  }
}
