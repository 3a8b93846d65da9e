import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { askAgent } from '../../edge-agent/local/control.ts';
import { freeTcpPort, radio, statusMessage } from '../support/peers.ts';
import { pair, serve, until } from '../support/processes.ts';
import { seeded } from '../support/random.ts';
import { callsIn, script, watch } from './scenario.ts';

const ROUNDS = 20;
const FLUSHED_MS = 270;
const FLAGS = ['--no-agent', '--allow-private-webhooks'];

async function play(slices, isDisturbed) {
  const random = seeded(9);
  const port = await freeTcpPort();
  let service = await serve(FLAGS, { port });
  const outcome = await watch(service.owner);
  const station = await pair(service.owner);
  const wsjtx = await radio(station.udpPort);
  const status = () => askAgent(station.home, { target: 'status' });
  let agent = await station.start();
  const hear = async (slice) => {
    for (const message of [statusMessage(), ...slice]) await wsjtx.send(message);
  };
  for (const slice of slices) {
    await hear(slice);
    if (!isDisturbed) {
      await status();
      continue;
    }
    const agentMs = random.between(0, 540);
    await Promise.all([
      // The service dies anywhere between taking the batch and sending its alerts.
      sleep(random.between(20, 600)).then(async () => {
        await service.stop('SIGKILL');
        service = await serve(FLAGS, { port, data: service.data });
      }),
      // Until its flush is due the agent may lose the slice, so it hears it again and must count nothing twice.
      // After that, an answer shows that it has had the time to flush, and it must lose nothing.
      sleep(agentMs).then(async () => {
        if (agentMs >= FLUSHED_MS) await status();
        await agent.stop('SIGKILL');
        agent = await station.start();
        if (agentMs < FLUSHED_MS)
          await hear(slice)
            .then(() => sleep(FLUSHED_MS))
            .then(status);
      }),
    ]);
  }
  // One more start sends the repeats that were still waiting for their summary.
  await sleep(FLUSHED_MS).then(status);
  await agent.stop('SIGKILL');
  await station.start();
  await until(async () => (await status()).spool.bytes === 0, 'an empty spool');
  return outcome;
}

test(`kill -9 of the agent and of the service, ${ROUNDS} times each, changes no spot and no alert`, {
  timeout: 400_000,
}, async () => {
  const slices = script(1, ROUNDS);
  const calm = await play(slices, false);
  const rough = await play(slices, true);
  const expected = await calm();
  expect(expected.alerts).toEqual(callsIn(slices));
  await expect.poll(rough, { timeout: 90_000, interval: 500 }).toEqual(expected);
});
