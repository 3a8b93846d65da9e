import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { freeTcpPort } from '../support/peers.ts';
import { launch, until } from '../support/processes.ts';

/** Hamlib's own rigctld, with its dummy rig. */
export async function realRigctld(...flags) {
  const port = await freeTcpPort();
  launch(['rigctld', '-m', '1', '-T', '127.0.0.1', '-t', String(port), ...flags]);
  // With a pause, since it may drop a client that comes just as another leaves.
  const ask = async (line) => sleep(200, (await text(connect(port, '127.0.0.1').end(`${line}\n`))).trim());
  await until(() => ask('\\chk_vfo').catch(() => false), 'rigctld');
  return { ask, address: { host: '127.0.0.1', port }, url: `rigctld://127.0.0.1:${port}` };
}
