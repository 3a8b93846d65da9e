import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { callService } from '../../edge-agent/net/service.ts';
import { floorTo } from '../../shared/base/time.ts';
import { liveUrl } from '../../shared/wire/live.ts';
import { endpoint, radio } from '../support/peers.ts';
import { serve, until } from '../support/processes.ts';
import { seeded } from '../support/random.ts';
import { cleanUp, later, scratch } from '../support/scratch.ts';
import { startWorld } from '../support/world.ts';
import { addMembers, viewersOf } from './members.ts';
import { stationsFor } from './stations.ts';
import { percentile, row, thrice } from './table.ts';
import { distinct, network, STEP_MS } from './workloads.ts';

export const latency = () => probeThrice('network', network, { warmUpSeconds: 30, count: 110, target: ['≤', 300] });

/** The same, with 200 members who have logs, rules and webhooks, and 20 viewers on WebSockets. */
export const crowd = () =>
  probeThrice('network with members', network, {
    warmUpSeconds: 30,
    count: 110,
    target: ['≤', 500],
    members: 200,
    viewers: 20,
  });

/** One station offers 3,000 new spots a second, the dearest traffic that there is. */
export const flood = () =>
  probeThrice('a flood', () => distinct(3000), { warmUpSeconds: 5, count: 60, target: ['≤', 250] });

async function probeThrice(name, workload, { target, ...options }) {
  const runs = await thrice(() => probeDuring(workload(), options).finally(cleanUp));
  for (const [column, what] of ['queryable', 'webhook'].entries()) {
    const at = (share) =>
      runs.map((results) =>
        percentile(
          results.map((result) => result[column]),
          share,
        ),
      );
    row(`datagram to ${what} under ${name}: median, ms`, at(0.5));
    row(`datagram to ${what} under ${name}: 95th percentile, ms`, at(0.95), { target: column && target });
  }
}

async function dataWith(workload, count, viewers) {
  const [data, hook] = [scratch(), await endpoint()];
  const world = await startWorld({ isManual: true, dataDir: data });
  const members = await addMembers(world.runtime, workload, count, hook.url, viewers);
  await world.stop();
  return { data, members };
}

/** A real `serve`, with its own agent as the probe, while other stations send a workload in real time. */
async function probeDuring(workload, { warmUpSeconds, count, members: accounts = 0, viewers = 0 }) {
  const { data, members } = await dataWith(workload, accounts, viewers);
  const service = await serve(['--allow-private-webhooks', '--rate-limit', '10000'], { data });
  for (const { filter, token } of viewersOf(members, viewers)) {
    const socket = new WebSocket(liveUrl(service.url));
    socket.on('open', () => socket.send(JSON.stringify({ action: 'subscribe', filter, token })));
    later(() => socket.terminate());
  }
  const [hook, wsjtx, random] = [await endpoint(), await radio(service.udpPort), seeded(4)];
  await service.owner.patch('/v1/account', { hourlyLimit: 600 });
  await service.owner.post('/v1/channels', { type: 'webhook', url: hook.url });
  await service.owner.post('/v1/rules', { filter: { call: '3Y0*' } });
  const fleet = await stationsFor(workload, service.owner);
  let isRunning = true;
  const load = (async () => {
    for (let time = floorTo(Date.now(), 1000) + 1000; isRunning; time += STEP_MS) {
      await sleep(time - Date.now());
      fleet.step(time);
      void fleet.send();
    }
  })();

  async function probe(n) {
    const call = `3Y0${String.fromCharCode(65 + Math.floor(n / 26), 65 + (n % 26))}`;
    const sentAt = Date.now();
    await wsjtx.hear(`CQ ${call} JD15`);
    for (; !(await callService(service.url, `/v1/spots?call=${call}`)).spots.length; ) await sleep(40);
    const queryable = Date.now() - sentAt;
    return [
      queryable,
      (await until(() => hook.requests.find(({ text }) => text.includes(`"${call}"`)), call)).at - sentAt,
    ];
  }

  await sleep(warmUpSeconds * 1000);
  const probes = [];
  for (let n = 0; n < count; n++) {
    probes.push(probe(n));
    await sleep(random.between(100, 1000));
  }
  const results = await Promise.all(probes);
  isRunning = false;
  await load;
  return results;
}
