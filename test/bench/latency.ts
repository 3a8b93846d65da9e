import { setTimeout as sleep } from 'node:timers/promises';
import { callService } from '../../edge-agent/net/service.ts';
import { floorTo } from '../../shared/base/time.ts';
import { endpoint, radio } from '../support/peers.ts';
import { serve, until } from '../support/processes.ts';
import { seeded } from '../support/random.ts';
import { stationsFor } from './stations.ts';
import { percentile, row } from './table.ts';
import { distinct, network } from './workloads.ts';

export const latency = () => probeDuring('network', network(), { warmUpSeconds: 45, count: 200, target: ['≤', 1000] });

/** One station offers 3,000 new spots a second, the dearest traffic that there is. */
export const flood = () => probeDuring('a flood', distinct(3000), { warmUpSeconds: 5, count: 60, target: ['≤', 1000] });

/** A real `serve`, with its own agent as the probe, while other stations send a workload in real time. */
async function probeDuring(name, workload, { warmUpSeconds, count, target }) {
  const service = await serve(['--allow-private-webhooks', '--rate-limit', '10000']);
  const [hook, wsjtx, random] = [await endpoint(), await radio(service.udpPort), seeded(4)];
  await service.owner.patch('/v1/account', { hourlyLimit: 600 });
  await service.owner.post('/v1/channels', { type: 'webhook', url: hook.url });
  await service.owner.post('/v1/rules', { filter: { call: '3Y0*' } });
  const fleet = await stationsFor(workload, service.owner);
  let isRunning = true;
  const load = (async () => {
    for (let time = floorTo(Date.now(), 1000) + 1000; isRunning; time += 1000) {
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
  for (const [column, what] of ['queryable', 'webhook'].entries()) {
    const times = results.map((result) => result[column]);
    row(`datagram to ${what} under ${name}: median, ms`, percentile(times, 0.5));
    row(`datagram to ${what} under ${name}: 95th percentile, ms`, percentile(times, 0.95), { target });
  }
}
